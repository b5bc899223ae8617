// How the files are laid out and ordered: the list or a size of tile, and the sort controls.

import { byId, part } from "../core/dom.js";
import { setLayout } from "./grid.js";
import { sortOf } from "./query.js";
import { go, inTrash, onRoute, route } from "../core/route.js";

const storageKey = "filedock-layout";
const layoutButtons = [...part("layouts").querySelectorAll("button")];
const columnButtons = [...part("columns").querySelectorAll("button")];
const sortSelect = byId("sort", HTMLSelectElement);

/** @param {string} layout */
function showLayout(layout) {
  for (const button of layoutButtons) button.ariaPressed = String(button.value === layout);
  setLayout(layout);
}

// localStorage throws if the browser blocks it. The choice then lasts until the page is left.

function rememberedLayout() {
  try {
    const layout = localStorage.getItem(storageKey);
    return layoutButtons.find((button) => button.value === layout)?.value;
  } catch {
    return undefined;
  }
}

/** @param {string} layout */
function chooseLayout(layout) {
  showLayout(layout);
  try {
    localStorage.setItem(storageKey, layout);
  } catch {
    // See above.
  }
}

/** @param {string} sort */
function sortBy(sort) {
  const usual = sortOf({ ...route(), sort: "" });
  go({ sort: sort === usual ? "" : sort }, "replace");
}

/** @param {string} field Names start from A; sizes and times start from the greatest. */
function sortByColumn(field) {
  const [first, second] = field === "title" ? [field, `-${field}`] : [`-${field}`, field];
  sortBy(sortOf(route()) === first ? second : first);
}

function showSort() {
  const sort = sortOf(route());
  for (const option of sortSelect.options) option.hidden = option.value.endsWith("deleted_on") && !inTrash();
  sortSelect.value = sort;
  for (const button of columnButtons) {
    const direction = sort === button.value ? "ascending" : sort === `-${button.value}` ? "descending" : "";
    button.dataset.direction = direction;
    button.ariaLabel = direction ? `${button.textContent}, sorted ${direction}` : null;
  }
}

export function startLayout() {
  for (const button of layoutButtons) button.onclick = () => chooseLayout(button.value);
  for (const button of columnButtons) button.onclick = () => sortByColumn(button.value);
  sortSelect.onchange = () => sortBy(sortSelect.value);
  showLayout(rememberedLayout() ?? "medium");
  onRoute(showSort);
  showSort();
}
