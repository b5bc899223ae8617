// The list of files for the present folder, search and filters.

import { onChange } from "../core/changes.js";
import { clearSelection } from "./choosing.js";
import { complain } from "../core/dialogs.js";
import { notice, part } from "../core/dom.js";
import { folderOf } from "../core/folders.js";
import { counted, reason } from "../core/format.js";
import { inView, showListing } from "./grid.js";
import { Listing } from "./listing.js";
import { queryOf } from "./query.js";
import { destination, go, inTrash, isFiltered, noFilters, onRoute, route } from "../core/route.js";
import { may, showUser } from "../core/session.js";

const refreshEvery = 1000;

let shownQuery = "";
/** @type {Listing | undefined} */
let latest;

/** @param {(Node | string)[]} parts A message to show instead of the grid. If empty, the grid is shown. */
function showState(parts) {
  part("state").replaceChildren(...parts);
  part("state").hidden = parts.length === 0;
  part("grid").hidden = part("columns").hidden = parts.length > 0;
}

function emptyNotice() {
  const { folder } = route();
  /** @type {(label: string) => [string, () => void]} */
  const toAllFiles = (label) => [label, () => go({ folder: "" })];
  if (destination() && !folderOf(folder)) {
    return notice("alert", "There is no such folder", "It has been deleted, or you may not see it.", toAllFiles("Show all files"));
  }
  if (isFiltered()) {
    if (folder && !inTrash()) return notice("search", "No files match here", "Other folders, even those inside this one, were not searched.", toAllFiles("Search all files"));
    return notice("search", "No files match", "Try other words, or fewer filters.", ["Clear filters", () => go(noFilters)]);
  }
  if (inTrash()) return notice("trash", "The trash is empty", "Files that you delete wait here, so that you can restore them.");
  const title = folder ? "No files here yet" : "Your library is empty";
  if (!may("files:create")) return notice("tray", title, "Files that others add will appear here.");
  return notice("upload", title, "Drop files or whole folders anywhere on this page.", ["Choose files", () => part("chosen-files").click()]);
}

/** @param {boolean} isNewView If true, the grid scrolls to the top. Otherwise it keeps its position. */
async function load(isNewView) {
  const listing = (latest = new Listing(queryOf(route()), inTrash() ? "trash" : "files"));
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
    part("trash-empty").hidden = listing.count === 0;
    showListing(listing, fromTop);
  } catch (error) {
    if (listing !== latest) return;
    if (!fromTop) return complain(error);
    part("count").textContent = "";
    showState(notice("alert", "The files could not be loaded", reason(error), ["Try again", () => load(true)]));
  }
}

function followRoute() {
  const query = JSON.stringify([inTrash(), queryOf(route())]);
  if (query === shownQuery) return;
  shownQuery = query;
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
  onRoute(followRoute);
  onChange("files", throttledRefresh());
  followRoute();
}
