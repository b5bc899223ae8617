// Adding files that are chosen or dropped.

import { complain } from "./dialogs.js";
import { byId, part } from "./dom.js";
import { ensureFolder, folderOf, loadFolders } from "./folders.js";
import { destination } from "./route.js";
import { sendFile } from "./transfer.js";
import { enqueue } from "./tray.js";

/**
 * @param {File[]} files
 * @param {string | null} folder
 */
function upload(files, folder) {
  enqueue(files.map((file) => ({ name: file.name, bytes: file.size, run: (watch) => sendFile(file, folder ? { folder } : {}, watch) })));
}

/**
 * A dropped folder becomes a folder of the same name, without its hidden files.
 * @param {FileSystemEntry} entry
 * @param {string | null} parent
 */
async function uploadEntry(entry, parent) {
  if (entry.isFile) {
    return upload([await new Promise((resolve, reject) => /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject))], parent);
  }
  const folder = await ensureFolder(entry.name, parent);
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const some = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (some.length === 0) return;
    for (const child of some) if (!child.name.startsWith(".")) await uploadEntry(child, folder).catch(complain);
  }
}

/** @param {DataTransfer} dropped */
async function uploadDropped(dropped) {
  const folder = destination();
  // The items can be read only until the first await.
  const items = [...dropped.items].map((item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
  upload(items.flatMap(({ entry, file }) => (file && !entry?.isDirectory ? [file] : [])), folder);
  for (const { entry } of items) {
    if (entry?.isDirectory) await uploadEntry(entry, folder).finally(loadFolders).catch(complain);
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
  /** @param {DragEvent} event A file that the page does not take would replace the page. */
  const takes = (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return false;
    event.preventDefault();
    return !document.querySelector("dialog[open]");
  };
  addEventListener("dragover", (event) => {
    const folder = folderOf(destination());
    part("drop-text").textContent = folder ? `Drop to add to “${folder.name}”` : "Drop to upload";
    overlay.hidden = !takes(event);
  });
  addEventListener("dragleave", (event) => event.relatedTarget || (overlay.hidden = true));
  addEventListener("drop", (event) => {
    overlay.hidden = true;
    if (takes(event) && event.dataTransfer) uploadDropped(event.dataTransfer);
  });
}
