// Opening and selecting files, by pointer and by keyboard.

import { complain } from "../core/dialogs.js";
import { part } from "../core/dom.js";
import { activate, draw, grid, selection } from "./grid.js";
import { go, inTrash } from "../core/route.js";

const viewport = part("grid");
/** The start of a Shift-click range. The id is kept too, because the file's index may change. */
let anchor = { id: "", index: 0 };
/** Incremented when the selection is cleared, so that a range that finishes loading later is ignored. */
let clearCount = 0;

/** While a new view loads, the grid still shows the previous view's tiles. */
const isOutOfDate = () => viewport.ariaBusy === "true";

function showSelection() {
  if (selection.size === 0 && part("selection").contains(document.activeElement)) viewport.focus();
  part("selection").hidden = selection.size === 0;
  part("selected").textContent = `${selection.size.toLocaleString()} selected`;
  viewport.classList.toggle("selecting", selection.size > 0);
  draw();
}

export function clearSelection() {
  clearCount++;
  selection.clear();
  showSelection();
}

/** @param {Iterable<string>} ids files that have left the list */
export function deselect(ids) {
  for (const id of ids) selection.delete(id);
  showSelection();
}

/** @param {number} index */
function toggle(index) {
  const file = grid.listing.at(index);
  if (!file || isOutOfDate()) return;
  anchor = { id: file.id, index };
  if (!selection.delete(file.id)) selection.set(file.id, file.filesize ?? 0);
  showSelection();
}

/**
 * Selects the files between two indexes, inclusive and in either order.
 * @param {number} one
 * @param {number} other
 */
async function selectRange(one, other) {
  if (isOutOfDate()) return;
  const before = clearCount;
  const files = await grid.listing.slice(Math.min(one, other), Math.max(one, other)).catch(complain);
  if (!files?.length || before !== clearCount) return;
  if (selection.size === 0) anchor = { id: files[0].id, index: Math.min(one, other) };
  for (const file of files) selection.set(file.id, file.filesize ?? 0);
  showSelection();
}

export const selectAll = () => selectRange(0, grid.listing.count - 1);

function openActive() {
  const file = grid.listing.at(grid.active);
  // A trashed file cannot be opened.
  if (inTrash() || file?.deleted_on) toggle(grid.active);
  else if (file) go({ file: file.id });
}

/**
 * The index of the file whose tile holds an element, or -1.
 * @param {EventTarget | null} target
 */
export const indexAt = (target) => (target instanceof Element ? Number(target.closest(".tile")?.ariaPosInSet ?? 0) : 0) - 1;

/** @param {MouseEvent} event */
function click(event) {
  const target = event.target instanceof Element ? event.target : viewport;
  if (indexAt(target) < 0 || target.closest(".tile-more")) return;
  grid.active = indexAt(target);
  const anchorIndex = grid.listing.indexOf(anchor.id);
  if (event.shiftKey && selection.size > 0) selectRange(anchorIndex < 0 ? anchor.index : anchorIndex, grid.active);
  else if (event.shiftKey || event.ctrlKey || event.metaKey || selection.size > 0 || target.closest(".mark")) toggle(grid.active);
  else openActive();
}

/** @param {KeyboardEvent} event */
function pressKey(event) {
  const { active, columns, rowsInView, listing } = grid;
  /** @param {number} step */
  const moveBy = (step) => () => {
    activate(active + step);
    if (event.shiftKey) selectRange(active, grid.active);
  };
  /** @type {Record<string, (() => void) | undefined>} */
  const actions = {
    ArrowLeft: moveBy(-1),
    ArrowRight: moveBy(1),
    ArrowUp: moveBy(active < columns ? 0 : -columns),
    ArrowDown: moveBy(columns),
    PageUp: moveBy(-columns * rowsInView),
    PageDown: moveBy(columns * rowsInView),
    Home: moveBy(-active),
    End: moveBy(listing.count),
    Enter: openActive,
    " ": () => toggle(active),
    Escape: clearSelection,
    a: event.ctrlKey || event.metaKey ? selectAll : undefined,
  };
  if (!actions[event.key] || event.altKey) return;
  event.preventDefault();
  actions[event.key]?.();
}

export function startChoosing() {
  viewport.onclick = click;
  viewport.onkeydown = pressKey;
  part("select-none").onclick = clearSelection;
  part("select-all").onclick = selectAll;
}
