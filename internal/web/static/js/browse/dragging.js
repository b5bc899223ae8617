// Dragging files from the grid onto a folder or the trash. Each target has a data-folder
// attribute that holds a value of Route.folder.

import { moveFilesTo } from "./batches.js";
import { clearSelection, indexAt } from "./choosing.js";
import { icon, make, part } from "../core/dom.js";
import { counted } from "../core/format.js";
import { grid, selection } from "./grid.js";
import { inTrash, route, trash, unfiled } from "../core/route.js";
import { may } from "../core/session.js";
import { nameOf } from "./tile.js";
import { deleteFiles } from "./trash.js";

const dragType = "application/x-filedock-files";

/** @type {{files: import("./batches.js").Files, what: string, isSelection: boolean} | undefined} */
let dragged;

/**
 * The element under a drag that stands for a folder, for Unfiled or for the trash.
 * @param {DragEvent} event
 */
export function folderUnder({ target }) {
  const element = target instanceof Element ? target.closest("[data-folder]") : null;
  const folder = element?.getAttribute("data-folder");
  return element && folder ? { element, folder } : undefined;
}

/** @param {Element} [target] Without one, the mark is removed. */
export function markTarget(target) {
  for (const other of document.querySelectorAll(".drop-target")) if (other !== target) other.classList.remove("drop-target");
  target?.classList.add("drop-target");
}

/** @param {DragEvent} event */
function acceptingTarget(event) {
  const target = folderUnder(event);
  if (!target || target.folder === route().folder) return undefined;
  return may(target.folder === trash ? "files:delete" : "files:update") ? target : undefined;
}

/** @param {DragEvent} event */
function startDrag(event) {
  const file = grid.listing.at(indexAt(event.target));
  if (!file || !event.dataTransfer || inTrash() || part("grid").ariaBusy === "true") return event.preventDefault();
  const isSelection = selection.has(file.id);
  const files = new Map(isSelection ? selection : [[file.id, file.filesize ?? 0]]);
  dragged = { files, isSelection, what: files.size > 1 ? counted(files.size, "file") : `“${nameOf(file)}”` };
  event.dataTransfer.setData(dragType, file.id);
  event.dataTransfer.effectAllowed = "move";
  // The browser takes a picture of this label as soon as the handler returns.
  const label = document.body.appendChild(make("div", { className: "drag-label" }, icon("move"), make("span", { className: "clip" }, dragged.what)));
  event.dataTransfer.setDragImage(label, 0, 0);
  setTimeout(() => label.remove());
}

/** @param {DragEvent} event */
const isOurs = (event) => dragged !== undefined && event.dataTransfer?.types.includes(dragType);

/** @param {DragEvent} event */
function dragOver(event) {
  if (!isOurs(event)) return;
  const target = acceptingTarget(event);
  markTarget(target?.element);
  if (target) event.preventDefault();
}

/** @param {DragEvent} event */
async function drop(event) {
  const folder = acceptingTarget(event)?.folder;
  if (!dragged || !isOurs(event) || !folder) return;
  event.preventDefault();
  const { files, what, isSelection } = dragged;
  endDrag();
  const isDone = await (folder === trash ? deleteFiles(files, what) : moveFilesTo(files, folder === unfiled ? null : folder, what));
  if (isDone && isSelection) clearSelection();
}

function endDrag() {
  dragged = undefined;
  markTarget();
}

export function startDragging() {
  part("grid").ondragstart = startDrag;
  addEventListener("dragenter", dragOver);
  addEventListener("dragover", dragOver);
  addEventListener("drop", drop);
  addEventListener("dragend", endDrag);
}
