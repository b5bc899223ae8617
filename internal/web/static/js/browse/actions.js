// What can be done to files and folders: the selection bar's buttons and the context menus.

import { moveFiles } from "./batches.js";
import { editFiles, renameFile } from "./bulkedit.js";
import { clearSelection, indexAt, selectAll } from "./choosing.js";
import { isMenuKey, openMenu, pointBelow } from "../core/contextmenu.js";
import { make, part } from "../core/dom.js";
import { createFolder, deleteFolder, folderOf, moveFolder, renameFolder } from "../core/folders.js";
import { counted } from "../core/format.js";
import { activate, grid, selection } from "./grid.js";
import { assetOf } from "../core/pictures.js";
import { go, inTrash, noFilters, route, unfiled } from "../core/route.js";
import { may } from "../core/session.js";
import { nameOf } from "./tile.js";
import { deleteFiles, purgeFiles, restoreFiles } from "./trash.js";
import { zipFiles } from "./zip.js";

/**
 * @import {Summary} from "../core/api.js"
 * @import {Files} from "./batches.js"
 * @import {MenuItem, Point} from "../core/contextmenu.js"
 * @typedef {(files: Files, what?: string) => Promise<boolean>} Action It resolves to whether it was done.
 */

const viewport = part("grid");

/** @param {Action} action */
async function actOnSelection(action) {
  if (selection.size > 0 && (await action(new Map(selection)))) clearSelection();
}

/**
 * The menu's items for any number of files.
 * @param {(action: Action) => unknown} run
 * @returns {(MenuItem | false)[]}
 */
function sharedItems(run) {
  if (inTrash()) {
    return [
      { label: "Restore", icon: "restore", act: () => run(restoreFiles) },
      { label: "Delete for ever", icon: "trash", danger: true, act: () => run(purgeFiles) },
    ];
  }
  return [
    may("files:update") && { label: "Edit tags and fields", icon: "tag", act: () => run(editFiles) },
    may("files:update") && { label: "Move", icon: "move", act: () => run(moveFiles) },
    may("files:delete") && { label: "Delete", icon: "trash", danger: true, act: () => run(deleteFiles) },
  ];
}

/**
 * @param {Summary} file
 * @returns {(MenuItem | false)[]}
 */
function fileItems(file) {
  /** @param {Action} action */
  const run = async (action) => (await action(new Map([[file.id, file.filesize ?? 0]]), `“${nameOf(file)}”`)) && selection.has(file.id) && clearSelection();
  if (inTrash()) return sharedItems(run);
  const folder = file.folder ?? unfiled;
  return [
    { label: "Open", icon: "open", act: () => go({ file: file.id }) },
    file.sha256 !== null && { label: "Download", icon: "download", act: () => make("a", { href: assetOf(file, { download: "" }), download: "" }).click() },
    folder !== route().folder && folderOf(folder) !== undefined && { label: "Show its folder", icon: "folder", act: () => go({ ...noFilters, folder }) },
    may("files:update") && { label: "Rename", icon: "pen", act: () => renameFile(file) },
    ...sharedItems(run),
  ];
}

/** @param {Point} at */
function openSelectionMenu(at) {
  const zip = !inTrash() && { label: "Download as a zip", icon: "download", act: () => actOnSelection(zipFiles) };
  return openMenu(counted(selection.size, "file"), [{ label: "Select all", icon: "check", act: selectAll }, zip, ...sharedItems(actOnSelection)], at);
}

/**
 * Opens the menu of one file or, if it is one of several that are selected, of them all.
 * @param {number} index
 * @param {Point} [at] By default, the menu opens at the file's own menu button.
 */
async function openFileMenu(index, at) {
  const file = grid.listing.at(index);
  if (!file || viewport.ariaBusy === "true") return;
  activate(index);
  const tile = part(`tile-${index}`);
  at ??= pointBelow(tile.querySelector(".tile-more") ?? tile);
  if (selection.size > 1 && selection.has(file.id)) return openSelectionMenu(at);
  tile.classList.add("has-menu");
  await openMenu(nameOf(file), fileItems(file), at);
  tile.classList.remove("has-menu");
}

/**
 * @param {string} id
 * @param {Point} at
 */
function openFolderMenu(id, at) {
  const folder = folderOf(id);
  if (!folder) return;
  const items = [
    id !== route().folder && { label: "Open", icon: "folder", act: () => go({ folder: id }) },
    may("folders:create") && { label: "New folder inside", icon: "plus", act: () => createFolder(id) },
    may("folders:update") && { label: "Rename folder", icon: "pen", act: () => renameFolder(id) },
    may("folders:update") && { label: "Move folder", icon: "move", act: () => moveFolder(id) },
    may("folders:delete") && { label: "Delete folder", icon: "trash", danger: true, act: () => deleteFolder(id) },
  ];
  openMenu(folder.name, items, at);
}

/**
 * Opens the menu of the file or folder that an event is aimed at, if any.
 * @param {MouseEvent | KeyboardEvent} event
 */
function openMenuAt(event) {
  if (!(event.target instanceof Element)) return;
  const pointer = event instanceof MouseEvent ? { x: event.clientX, y: event.clientY } : undefined;
  const folder = event.target.closest("[data-folder]");
  const id = folder?.getAttribute("data-folder") ?? "";
  const index = !pointer && event.target === viewport ? grid.active : indexAt(event.target);
  if (folder && folderOf(id)) openFolderMenu(id, pointer ?? pointBelow(folder));
  else if (index >= 0) openFileMenu(index, pointer);
  else return;
  event.preventDefault();
}

/** @param {KeyboardEvent} event */
function pressKey(event) {
  const file = grid.listing.at(grid.active);
  if (event.key === "Delete" && may("files:delete")) actOnSelection(inTrash() ? purgeFiles : deleteFiles);
  else if (event.key === "F2" && file && may("files:update") && !inTrash()) renameFile(file);
}

export function startActions() {
  const bar = { "bulk-edit": editFiles, move: moveFiles, zip: zipFiles, delete: deleteFiles, "trash-restore": restoreFiles, "trash-purge": purgeFiles };
  for (const [id, action] of Object.entries(bar)) part(id).onclick = () => actOnSelection(action);
  part("selection-more").onclick = () => openSelectionMenu(pointBelow(part("selection-more")));
  part("folder-actions").onclick = () => openFolderMenu(route().folder, pointBelow(part("folder-actions")));
  part("app").addEventListener("contextmenu", openMenuAt);
  part("app").addEventListener("keydown", (event) => isMenuKey(event) && openMenuAt(event));
  viewport.addEventListener("keydown", pressKey);
  viewport.addEventListener("click", ({ target }) => target instanceof Element && target.closest(".tile-more") && openFileMenu(indexAt(target)));
}
