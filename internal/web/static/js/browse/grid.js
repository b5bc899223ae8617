// A virtualized grid: only the rows in or next to the viewport have elements.

import { complain } from "../core/dialogs.js";
import { part } from "../core/dom.js";
import { Listing } from "./listing.js";
import { may } from "../core/session.js";
import { tileOf, waitingTile } from "./tile.js";

// Browsers cap an element's height, Firefox at 17 million pixels. A taller grid is given this
// height, and its scroll position is multiplied by shape.stretch.
const maxHeight = 15_000_000;
const overscanRows = 1;
const paddingTop = 8;
const paddingBottom = 72;
const loadEvery = 80;

const viewport = part("grid");
const surface = part("tiles");

export const grid = {
  listing: new Listing({}),
  /** The index of the tile that has keyboard focus. */
  active: 0,
  columns: 1,
  rowsInView: 1,
};

/** @type {Map<string, number>} The sizes of the selected files, by id. */
export const selection = new Map();

let layout = "medium";
let shape = { side: 1, gap: 0, inset: 0, rowHeight: 1, stretch: 1 };
/** @type {Map<string, HTMLElement>} */
let tiles = new Map();
let loadTimer = 0;

function measure() {
  const style = getComputedStyle(viewport);
  const [gap, inset, caption, least] = ["--gap", "--inset", "--caption", "--least"].map((name) => parseFloat(style.getPropertyValue(name)));
  const { clientWidth, clientHeight } = viewport;
  if (clientWidth === 0) return;
  const width = clientWidth - 2 * inset + gap;
  const isList = layout === "list";
  grid.columns = isList ? 1 : Math.max(1, Math.floor(width / (least + gap)));
  const side = Math.floor(width / grid.columns - gap);
  const rowHeight = (isList ? 0 : side) + caption + gap;
  grid.rowsInView = Math.max(1, Math.floor(clientHeight / rowHeight));
  const height = paddingTop + Math.ceil(grid.listing.count / grid.columns) * rowHeight + paddingBottom;
  shape = { side, gap, inset, rowHeight, stretch: height > maxHeight ? (height - clientHeight) / (maxHeight - clientHeight) : 1 };
  surface.style.height = `${Math.min(height, maxHeight)}px`;
  surface.style.setProperty("--size", `${side}px`);
}

/** The first and the last index that have a tile. */
export function inView() {
  const top = viewport.scrollTop * shape.stretch;
  const first = Math.max(0, Math.floor(top / shape.rowHeight) - overscanRows) * grid.columns;
  const end = (Math.ceil((top + viewport.clientHeight) / shape.rowHeight) + overscanRows) * grid.columns;
  return [first, Math.max(first, Math.min(end, grid.listing.count) - 1)];
}

/**
 * @param {HTMLElement} tile
 * @param {number} index
 */
function place(tile, index) {
  const x = shape.inset + (index % grid.columns) * (shape.side + shape.gap);
  const y = paddingTop + Math.floor(index / grid.columns) * shape.rowHeight - viewport.scrollTop * (shape.stretch - 1);
  tile.style.translate = `${x}px ${y}px`;
  tile.id = `tile-${index}`;
  tile.ariaPosInSet = String(index + 1);
  tile.ariaSetSize = String(grid.listing.count);
  tile.ariaSelected = String(selection.has(grid.listing.at(index)?.id ?? ""));
  if (tile.classList.toggle("active", index === grid.active)) viewport.setAttribute("aria-activedescendant", tile.id);
}

/** @param {import("../core/api.js").Summary | undefined} file */
function newTile(file) {
  if (!file) return waitingTile();
  const tile = tileOf(file, layout === "large" ? "largeTile" : "tile");
  tile.draggable = !file.deleted_on && (may("files:update") || may("files:delete"));
  return tile;
}

/** Puts the elements in the order of the list, which is the order a screen reader follows. */
function orderTiles() {
  let next = surface.firstElementChild;
  for (const tile of tiles.values()) {
    if (tile === next) next = tile.nextElementSibling;
    else surface.insertBefore(tile, next);
  }
}

export function draw() {
  const [first, last] = inView();
  const before = tiles;
  tiles = new Map();
  viewport.removeAttribute("aria-activedescendant");
  for (let index = first; index <= last && index < grid.listing.count; index++) {
    const file = grid.listing.at(index);
    // Key tiles by file rather than by index, so that they are reused and do not flicker when
    // other files are added.
    let key = file ? [file.id, file.modified_on, file.folder, file.deleted_on, layout === "large"].join() : String(index);
    if (tiles.has(key)) key += index;
    const tile = before.get(key) ?? newTile(file);
    before.delete(key);
    tiles.set(key, tile);
    place(tile, index);
  }
  for (const tile of before.values()) {
    // Removing src cancels the image's download.
    tile.querySelector("img")?.removeAttribute("src");
    tile.remove();
  }
  orderTiles();
}

function drawAndLoad() {
  draw();
  loadTimer ||= setTimeout(async () => {
    loadTimer = 0;
    const [first, last] = inView();
    if (grid.listing.count === 0 || viewport.ariaBusy === "true") return;
    const ahead = last - first;
    if (await grid.listing.load(first - ahead, Math.min(last + ahead, grid.listing.count - 1)).catch(complain)) redraw();
  }, loadEvery);
}

function redraw() {
  measure();
  drawAndLoad();
}

/**
 * @param {Listing} listing
 * @param {boolean} fromTop
 */
export function showListing(listing, fromTop) {
  grid.listing = listing;
  grid.active = fromTop ? 0 : Math.max(0, Math.min(grid.active, listing.count - 1));
  if (fromTop) viewport.scrollTop = 0;
  redraw();
}

/** @param {number} index becomes the active tile, and is scrolled into view */
export function activate(index) {
  grid.active = Math.max(0, Math.min(index, grid.listing.count - 1));
  const top = Math.floor(grid.active / grid.columns) * shape.rowHeight;
  const lowest = top + shape.rowHeight + paddingTop - viewport.clientHeight;
  viewport.scrollTop = Math.min(top, Math.max(lowest, viewport.scrollTop * shape.stretch)) / shape.stretch;
  drawAndLoad();
}

/** @param {string} next list, small, medium or large. The files at the top of the view stay there. */
export function setLayout(next) {
  const topIndex = Math.round((viewport.scrollTop * shape.stretch) / shape.rowHeight) * grid.columns;
  part("app").dataset.layout = layout = next;
  measure();
  viewport.scrollTop = (Math.floor(topIndex / grid.columns) * shape.rowHeight) / shape.stretch;
  drawAndLoad();
}

export function startGrid() {
  viewport.addEventListener("scroll", drawAndLoad, { passive: true });
  new ResizeObserver(redraw).observe(viewport);
}
