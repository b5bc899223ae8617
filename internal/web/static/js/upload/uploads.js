// Adding files that are chosen or dropped.

import { byId, part } from "../core/dom.js";
import { folderUnder, markTarget } from "../browse/dragging.js";
import { ensureFolder, folderOf } from "../core/folders.js";
import { destination, trash, unfiled } from "../core/route.js";
import { may } from "../core/session.js";
import { sendFile } from "./transfer.js";
import { enqueue } from "./tray.js";

/**
 * @import {Watch} from "./transfer.js"
 * @import {Task} from "./tray.js"
 */

/**
 * @param {File[]} files
 * @param {string | null} folder
 */
function upload(files, folder) {
  enqueue(files.map((file) => ({ name: file.name, bytes: file.size, run: (watch) => sendFile(file, folder ? { folder } : {}, watch) })));
}

/**
 * @param {FileSystemDirectoryEntry} directory
 * @returns {Promise<FileSystemEntry[]>} without the hidden ones
 */
async function entriesOf(directory) {
  const reader = directory.createReader();
  /** @type {FileSystemEntry[]} */
  const all = [];
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const some = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (some.length === 0) return all;
    all.push(...some.filter(({ name }) => !name.startsWith(".")));
  }
}

/**
 * Returns the task for a dropped file or folder. Creating a folder is a task of its own,
 * so that a failure is listed and can be retried.
 * @param {FileSystemEntry} entry
 * @param {string | null} parent
 * @returns {Task}
 */
function taskOf(entry, parent) {
  /** @param {Watch} watch */
  const addFile = async (watch) => {
    const file = await new Promise((resolve, reject) => /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject));
    await sendFile(file, parent ? { folder: parent } : {}, watch);
  };
  /** @param {Watch} watch */
  const addFolder = async ({ signal }) => {
    const folder = await ensureFolder(entry.name, parent);
    const inside = await entriesOf(/** @type {FileSystemDirectoryEntry} */ (entry));
    signal.throwIfAborted();
    enqueue(inside.map((child) => taskOf(child, folder)));
  };
  return { name: entry.name, bytes: 0, isFolder: entry.isDirectory, run: entry.isDirectory ? addFolder : addFile };
}

/**
 * Where dropped files go: into the folder under the pointer, or else the one on show.
 * @param {DragEvent} event
 */
function dropTarget(event) {
  const under = folderUnder(event);
  if (!under || under.folder === trash) return { folder: destination() };
  return { element: under.element, folder: under.folder === unfiled ? null : under.folder };
}

/**
 * @param {DataTransfer} dropped
 * @param {string | null} folder
 */
function uploadDropped({ items }, folder) {
  for (const item of items) {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    if (entry?.isDirectory) enqueue([taskOf(entry, folder)]);
    else if (file) upload([file], folder);
  }
}

export function startUploads() {
  const chooser = byId("chosen-files", HTMLInputElement);
  part("upload").onclick = () => chooser.click();
  chooser.onchange = () => {
    upload([...(chooser.files ?? [])], destination());
    chooser.value = "";
  };

  const overlay = part("drop");
  /**
   * Whether the page accepts this drag. It prevents the default even for files that it
   * rejects, because the browser would otherwise navigate to the dropped file.
   * @param {DragEvent} event
   */
  const acceptsDrag = (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return false;
    event.preventDefault();
    return may("files:create") && !document.querySelector("dialog[open]");
  };
  addEventListener("dragover", (event) => {
    const target = dropTarget(event);
    const folder = folderOf(target.folder);
    part("drop-text").textContent = folder ? `Drop to add to “${folder.name}”` : "Drop to upload";
    overlay.hidden = !acceptsDrag(event);
    if (!overlay.hidden) markTarget(target.element);
  });
  const endDrag = () => {
    overlay.hidden = true;
    markTarget();
  };
  addEventListener("dragleave", (event) => event.relatedTarget || endDrag());
  addEventListener("drop", (event) => {
    endDrag();
    if (acceptsDrag(event) && event.dataTransfer) uploadDropped(event.dataTransfer, dropTarget(event).folder);
  });
}
