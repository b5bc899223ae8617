// The list of files for the present folder, search and filters.

import { onChange } from "./changes.js";
import { clearSelection } from "./choosing.js";
import { complain } from "./dialogs.js";
import { byId, icon, make, notice, part, takesKeys } from "./dom.js";
import { folderOf, foldersIn } from "./folders.js";
import { counted, reason } from "./format.js";
import { inView, showListing } from "./grid.js";
import { Listing, queryOf } from "./listing.js";
import { go, onRoute, route, unfiled } from "./route.js";
import { may, showUser } from "./session.js";

const typingDebounce = 200;
const refreshEvery = 1000;
const controls = {
  search: byId("search", HTMLInputElement),
  tag: byId("tag", HTMLInputElement),
  type: byId("type", HTMLSelectElement),
  sort: byId("sort", HTMLSelectElement),
};

let shownQuery = "";
/** @type {Listing | undefined} */
let latest;

/** @param {(Node | string)[]} parts A message to show instead of the grid. If empty, the grid is shown. */
function showState(parts) {
  part("state").replaceChildren(...parts);
  part("state").hidden = parts.length === 0;
  part("grid").hidden = parts.length > 0;
}

function emptyNotice() {
  const { folder, search, tag, type } = route();
  /** @type {(label: string) => [string, () => void]} */
  const toAllFiles = (label) => [label, () => go({ folder: "" })];
  if (folder && folder !== unfiled && !folderOf(folder)) {
    return notice("alert", "There is no such folder", "It has been deleted, or you may not see it.", toAllFiles("Show all files"));
  }
  if (search || tag || type) {
    if (folder) return notice("search", "No files match here", "Other folders, even those inside this one, were not searched.", toAllFiles("Search all files"));
    return notice("search", "No files match", "Try other words, or fewer filters.", ["Clear filters", () => go({ search: "", tag: "", type: "" })]);
  }
  const title = folder ? "No files here yet" : "Your library is empty";
  if (!may("files:create")) return notice("tray", title, "Files that others add will appear here.");
  return notice("upload", title, "Drop files or whole folders anywhere on this page.", ["Choose files", () => part("chosen-files").click()]);
}

/** @param {boolean} isNewView If true, the grid scrolls to the top. Otherwise it keeps its position. */
async function load(isNewView) {
  const listing = (latest = new Listing(queryOf(route())));
  const fromTop = isNewView || part("grid").ariaBusy === "true";
  const [first, last] = fromTop ? [0, 0] : inView();
  if (isNewView) part("count").textContent = "Loading…";
  part("grid").ariaBusy = String(fromTop);
  try {
    await listing.load(first, last);
    if (listing !== latest) return;
    showState(listing.count === 0 ? emptyNotice() : []);
    part("grid").ariaBusy = "false";
    part("count").textContent = counted(listing.count, "file");
    showListing(listing, fromTop);
    const tags = new Set(listing.held().flatMap((file) => file.tags ?? []));
    part("known-tags").replaceChildren(...[...tags].slice(0, 200).sort().map((tag) => new Option(tag)));
  } catch (error) {
    if (listing !== latest) return;
    if (!fromTop) return complain(error);
    part("count").textContent = "";
    showState(notice("alert", "The files could not be loaded", reason(error), ["Try again", () => load(true)]));
  }
}

function showPlace() {
  const { folder } = route();
  const name = folder === "" ? "All files" : folder === unfiled ? "Unfiled" : (folderOf(folder)?.name ?? "Folder");
  part("place").textContent = name;
  document.title = `${name} · Filedock`;
  part("rename-folder").hidden = part("delete-folder").hidden = !folderOf(folder);
  const inside = foldersIn(folder).map(({ id, name }) => make("button", { onclick: () => go({ folder: id }) }, icon("folder"), make("span", { className: "clip" }, name)));
  part("subfolders").replaceChildren(...inside);
}

function followRoute() {
  const view = route();
  showPlace();
  const query = JSON.stringify(queryOf(view));
  if (query === shownQuery) return;
  shownQuery = query;
  for (const name of /** @type {const} */ (["search", "tag", "type", "sort"])) {
    if (controls[name].value.trim() !== view[name]) controls[name].value = view[name];
  }
  clearSelection();
  load(true);
}

/** Returns a function that refreshes at once, and then at most every refreshEvery ms, however fast uploads finish. */
function throttledRefresh() {
  let isThrottled = false;
  let isDue = false;
  return async function refresh() {
    isDue = isThrottled;
    if (isThrottled) return;
    isThrottled = true;
    // showUser updates the storage usage. Its error is ignored, because load reports its own if
    // the server is failing.
    await Promise.allSettled([load(false), showUser()]);
    setTimeout(() => {
      isThrottled = false;
      if (isDue) refresh();
    }, refreshEvery);
  };
}

export function startLibrary() {
  let typing = 0;
  const apply = () => go({ search: controls.search.value.trim(), tag: controls.tag.value.trim(), type: controls.type.value, sort: controls.sort.value }, "replace");
  controls.type.onchange = controls.sort.onchange = apply;
  controls.search.oninput = controls.tag.oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(apply, typingDebounce);
  };
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || takesKeys(event.target)) return;
    event.preventDefault();
    controls.search.select();
  });
  onRoute(followRoute);
  onChange("folders", showPlace);
  onChange("files", throttledRefresh());
  followRoute();
}
