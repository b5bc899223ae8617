// The folder tree. A folder's children are rendered only while it is expanded.

import { onChange } from "../core/changes.js";
import { icon, make, part } from "../core/dom.js";
import { folderOf, foldersIn } from "../core/folders.js";
import { go, onRoute, route, trash, unfiled } from "../core/route.js";
import { may } from "../core/session.js";

/** How long a drag must rest on a closed folder before it opens, in milliseconds. */
const springDelay = 700;
const tree = part("tree");
/** @type {Set<string>} */
const open = new Set();
/** @type {Map<string, HTMLElement>} */
const shown = new Map();

/**
 * @param {string} id
 * @param {string} name
 * @param {string} picture
 * @param {number} depth
 */
function addRow(id, name, picture, depth) {
  const inside = foldersIn(id);
  const twist = make("span", { className: "twist" }, inside.length > 0 && icon("right"));
  const row = make("div", { role: "treeitem", tabIndex: -1, title: name, ariaLevel: String(depth + 1) }, twist, icon(picture), make("span", { className: "clip" }, name));
  row.ariaSelected = String(id === route().folder);
  row.dataset.folder = id;
  row.style.setProperty("--depth", String(depth));
  row.onclick = () => go({ folder: id });
  row.onkeydown = (event) => pressKey(event, id, row);
  if (inside.length > 0) {
    row.ariaExpanded = String(open.has(id));
    twist.onclick = (event) => {
      event.stopPropagation();
      toggle(id);
    };
    row.ondragenter = () => setTimeout(() => row.matches(".drop-target") && row.isConnected && !open.has(id) && toggle(id), springDelay);
  }
  shown.set(id, tree.appendChild(row));
  if (open.has(id)) for (const folder of inside) addRow(folder.id, folder.name, "folder", depth + 1);
}

/** @param {string} id */
function toggle(id) {
  if (!open.delete(id)) open.add(id);
  draw();
}

/**
 * @param {KeyboardEvent} event
 * @param {string} id
 * @param {HTMLElement} row
 */
function pressKey(event, id, row) {
  /** @param {Element | null | undefined} other */
  const visit = (other) => other instanceof HTMLElement && other.focus();
  /** @type {Record<string, (() => void) | undefined>} */
  const actions = {
    ArrowDown: () => visit(row.nextElementSibling),
    ArrowUp: () => visit(row.previousElementSibling),
    Home: () => visit(tree.firstElementChild),
    End: () => visit(tree.lastElementChild),
    ArrowRight: () => (row.ariaExpanded === "false" ? toggle(id) : visit(row.ariaExpanded ? row.nextElementSibling : row)),
    ArrowLeft: () => (row.ariaExpanded === "true" ? toggle(id) : visit(shown.get(folderOf(id)?.parent ?? id))),
    Enter: () => row.click(),
    " ": () => row.click(),
  };
  if (!actions[event.key] || event.altKey) return;
  event.preventDefault();
  actions[event.key]?.();
}

function draw() {
  const focused = [...shown].find(([, row]) => row === document.activeElement)?.[0];
  const { scrollTop } = tree;
  shown.clear();
  tree.replaceChildren();
  addRow("", "All files", "all", 0);
  addRow(unfiled, "Unfiled", "tray", 0);
  if (may("files:delete")) addRow(trash, "Trash", "trash", 0);
  for (const { id, name } of foldersIn(null)) addRow(id, name, "folder", 0);
  shown.get(foldersIn(null)[0]?.id)?.classList.add("first-folder");
  tree.scrollTop = scrollTop;
  (shown.get(route().folder) ?? shown.get(""))?.setAttribute("tabindex", "0");
  if (focused !== undefined) shown.get(focused)?.focus();
}

function reveal() {
  for (let folder = folderOf(route().folder); folder; folder = folderOf(folder.parent)) open.add(folder.id);
  draw();
  shown.get(route().folder)?.scrollIntoView({ block: "nearest" });
}

/** @param {boolean} isOpen On a phone, the tree is a drawer. */
function setDrawer(isOpen) {
  const wasOpen = part("menu").ariaExpanded === "true";
  part("app").classList.toggle("menu-open", isOpen);
  part("menu").ariaExpanded = String(isOpen);
  if (isOpen !== wasOpen) (isOpen ? shown.get(route().folder) : part("menu"))?.focus();
}

export function startTree() {
  onChange("folders", reveal);
  onRoute(reveal);
  onRoute(() => setDrawer(false));
  part("menu").onclick = () => setDrawer(true);
  part("scrim").onclick = () => setDrawer(false);
  part("sidebar").addEventListener("keydown", (event) => event.key === "Escape" && setDrawer(false));
  reveal();
}
