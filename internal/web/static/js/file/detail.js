// The view of one file.

import { hasStatus } from "../core/api.js";
import { changed } from "../core/changes.js";
import { ask, complain, tell } from "../core/dialogs.js";
import { byId, make, notice, part, takesKeys } from "../core/dom.js";
import { factsOf } from "./facts.js";
import { fillFields, hasEditedFields, startFields } from "./fields.js";
import { reason } from "../core/format.js";
import { activate, grid } from "../browse/grid.js";
import { assetOf } from "../core/pictures.js";
import { previewOf } from "./preview.js";
import { go, onRoute, route } from "../core/route.js";
import { call, showUser } from "../core/session.js";
import { linkLifetime, showSharing, startSharing } from "./sharing.js";
import { nameOf } from "../browse/tile.js";
import { deleteFiles } from "../browse/trash.js";
import { sendFile } from "../upload/transfer.js";
import { fateOfContents, hideVersions, showVersions } from "./versions.js";

/**
 * @import {FileRecord} from "../core/api.js"
 * @typedef {FileRecord & {has_preview: boolean, url_permanent: string | null}} OpenFile
 * @typedef {(changes: Partial<FileRecord>, beforeShowing?: () => void) => Promise<void>} Save
 *
 * @typedef {object} Editor What the parts of the view can do with the open file.
 * @property {() => OpenFile} file its latest record
 * @property {Save} save
 * @property {() => Promise<void>} refresh shows it again after its contents or versions have changed
 * @property {() => Promise<void>} renewLink
 */

const fields = "*,uploaded_by.email,sha256,thumbhash,has_preview,public,url,url_expires,url_short,url_permanent";
const query = () => ({ fields, url_ttl: linkLifetime() });
const dialog = byId("detail", HTMLDialogElement);

let openId = "";
/** @type {OpenFile | undefined} */
let file;
/** Saves are chained so that they reach the server in order, and the latest one wins. */
let saving = Promise.resolve();

/** @type {Editor} */
const editor = {
  file() {
    if (!file) throw new Error("No file is open.");
    return file;
  },
  save,
  async refresh() {
    changed("files");
    await load();
    if (file) showVersions(editor);
    // Versions count towards the space that the user has used.
    showUser().catch(complain);
  },
  renewLink: () => (saving = saving.then(load)),
};

/**
 * Changes what the stage shows. If the focus was in it, it stays there, so that the keys still work.
 * @param {...HTMLElement} contents
 */
function setStage(...contents) {
  const stage = part("stage");
  const hadFocus = stage.contains(document.activeElement);
  stage.replaceChildren(...contents);
  if (hadFocus) /** @type {HTMLElement} */ (stage.querySelector(".easel") ?? stage).focus();
}

/** @param {OpenFile} next */
function show(next) {
  const before = file;
  file = next;
  part("detail-title").textContent = nameOf(next);
  part("panel").hidden = part("panel").inert = false;
  byId("download", HTMLAnchorElement).href = assetOf(next, { download: "" });
  part("download").hidden = !next.sha256;
  // Rebuild the preview only if the contents changed, so that saving a field does not restart a
  // player.
  if (before?.sha256 !== next.sha256) setStage(previewOf(next, editor));
  if (!before) showVersions(editor);
  fillFields(next, before !== undefined);
  showSharing(next);
  part("facts").replaceChildren(...factsOf(next));
}

/** @type {Save} */
function save(body, beforeShowing) {
  const id = openId;
  const saved = saving.then(async () => {
    /** @type {OpenFile | undefined} Undefined if the user may no longer read the file after this change. */
    const next = await call("PATCH", `files/${id}`, { query: query(), body });
    changed("files");
    if (id !== openId || !file) return;
    beforeShowing?.();
    show(next ?? { ...file, ...body });
  });
  saving = saved.catch(() => {});
  return saved;
}

async function load() {
  const id = openId;
  try {
    /** @type {OpenFile} */
    const next = await call("GET", `files/${id}`, { query: query() });
    if (id === openId) show(next);
  } catch (error) {
    if (id !== openId) return;
    const cause = hasStatus(error, 403) ? "It has been deleted, or you may not see it." : reason(error);
    file = undefined;
    part("panel").hidden = true;
    setStage(make("div", { className: "state" }, ...notice("alert", "The file could not be opened", cause, ["Try again", load])));
  }
}

const hasEdits = () => file !== undefined && hasEditedFields();

async function followRoute() {
  const id = route().file;
  if (id === openId) return;
  if (hasEdits() && !(await ask({ title: "Discard your changes?", text: "You have edited this file without saving.", action: "Discard", danger: true }))) {
    return go({ file: openId }, "replace");
  }
  openId = id;
  file = undefined;
  hideVersions();
  setStage(make("p", { className: "hint" }, "Loading…"));
  if (!id) return dialog.close();
  const index = grid.listing.indexOf(id);
  const known = grid.listing.at(index);
  if (known) activate(index);
  part("previous").ariaDisabled = String(!known || index === 0);
  part("next").ariaDisabled = String(!known || index === grid.listing.count - 1);
  part("detail-title").textContent = known ? nameOf(known) : "File";
  part("panel").hidden = !dialog.open;
  part("panel").inert = true;
  dialog.showModal();
  load();
}

/** @param {number} by */
async function step(by) {
  const { listing, active } = grid;
  if (part(by < 0 ? "previous" : "next").ariaDisabled === "true") return;
  // If an edit has removed the open file from the list, the next file now has its index.
  const index = listing.indexOf(openId);
  const wanted = index < 0 ? active + Math.min(by, 0) : index + by;
  await listing.load(wanted, wanted).catch(complain);
  const next = listing.at(wanted);
  if (next) go({ file: next.id }, "replace");
}

/** @param {File} contents */
async function replace(contents) {
  const id = openId;
  const replaced = await ask({
    title: `Replace the contents with “${contents.name}”?`,
    text: fateOfContents(),
    action: "Replace",
    danger: true,
    run: (watch) => sendFile(contents, { id }, watch),
  });
  await editor.refresh();
  if (replaced) tell("Replaced.");
}

async function remove() {
  if (!file || !(await deleteFiles(new Map([[file.id, file.filesize ?? 0]]), `“${nameOf(file)}”`))) return;
  file = undefined;
  go({ file: "" }, "replace");
}

export function startDetail() {
  const close = () => go({ file: "" });
  const chooser = byId("replacement", HTMLInputElement);
  part("detail-close").onclick = close;
  part("previous").onclick = () => step(-1);
  part("next").onclick = () => step(1);
  part("detail-delete").onclick = remove;
  part("replace").onclick = () => chooser.click();
  chooser.onchange = () => {
    if (chooser.files?.[0]) replace(chooser.files[0]);
    chooser.value = "";
  };
  // If the browser closes the dialog, reopen it and close it through the route instead, so that
  // followRoute can ask about unsaved edits.
  dialog.onclose = () => {
    if (!openId || dialog.open) return;
    dialog.showModal();
    close();
  };
  dialog.onkeydown = (event) => {
    // While a picture is being edited, a stray arrow key must not leave it.
    if (event.defaultPrevented || event.altKey || takesKeys(event.target) || dialog.querySelector(".mode")) return;
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (by) step(by);
    // Zooming works without first moving the focus to the picture.
    const easel = dialog.querySelector(".easel");
    if (!["+", "="].includes(event.key) || event.ctrlKey || event.metaKey || !(easel instanceof HTMLElement)) return;
    easel.focus();
    easel.dispatchEvent(new KeyboardEvent("keydown", { key: event.key }));
  };
  addEventListener("beforeunload", (event) => hasEdits() && event.preventDefault());
  startFields(save);
  startSharing(editor);
  onRoute(followRoute);
  followRoute();
}
