// The search box and the filters. They write to the route, and show what it holds.

import { limits } from "../core/api.js";
import { ask } from "../core/dialogs.js";
import { byId, make, part, takesKeys } from "../core/dom.js";
import { daysOf } from "./query.js";
import { go, isFiltered, noFilters, onRoute, route } from "../core/route.js";
import { call } from "../core/session.js";
import { TagInput } from "../core/taginput.js";

const typingDebounce = 200;
const mostUploaders = 500;
const search = byId("search", HTMLInputElement);
const tags = new TagInput(byId("tag", HTMLInputElement));
const selects = {
  type: byId("type", HTMLSelectElement),
  date: byId("date-filter", HTMLSelectElement),
  size: byId("size-filter", HTMLSelectElement),
  uploader: byId("uploader", HTMLSelectElement),
};
const selectNames = /** @type {const} */ (["type", "date", "size", "uploader"]);

/** @param {string} date */
function describeDays(date) {
  const [first, last] = daysOf(date);
  const format = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" });
  if (first && last) return format.formatRange(first, last);
  if (first) return `Since ${format.format(first)}`;
  return last ? `Until ${format.format(last)}` : "";
}

/**
 * Shows a value in a <select>, adding an option for it if the list has none.
 * @param {HTMLSelectElement} select
 * @param {string} value
 * @param {string} label of the added option. If empty, none is added.
 */
function choose(select, value, label) {
  select.querySelector(".added")?.remove();
  const isListed = [...select.options].some((option) => option.value === value);
  if (!isListed && label) select.add(make("option", { className: "added", value }, label), 1);
  select.value = isListed || label ? value : "";
  select.classList.toggle("in-use", select.value !== "");
}

function showFilters() {
  const view = route();
  if (search.value.trim() !== view.search) search.value = view.search;
  tags.value = view.tag;
  choose(selects.type, view.type, "");
  choose(selects.size, view.size, "");
  choose(selects.date, view.date, describeDays(view.date));
  choose(selects.uploader, view.uploader, "Another user");
  part("reset-filters").hidden = !isFiltered();
}

async function askDays() {
  const days = route().date.split("..");
  const [first, last] = [0, 1].map((end) => make("input", { type: "date", max: "9999-12-31", value: days.length === 2 ? days[end] : "" }));
  first.oninput = () => (last.min = first.value);
  const field = make("div", { className: "side-by-side" }, make("label", {}, "From", first), make("label", {}, "To", last));
  if (await ask({ title: "Files created between", action: "Show files", field })) {
    go({ date: first.value || last.value ? `${first.value}..${last.value}` : "" }, "replace");
  } else {
    showFilters();
  }
}

/** Lists the users that this one may see. Most roles see only themselves, and "Me" covers that. */
async function offerUploaders() {
  const query = { fields: "id,email", sort: "email", "filter[id][_neq]": "$CURRENT_USER", limit: Math.min(mostUploaders, limits.rows) };
  /** @type {{id: string, email: string}[]} */
  const users = await call("GET", "users", { query }).catch(() => []);
  selects.uploader.append(...users.map(({ id, email }) => new Option(email, id)));
  choose(selects.uploader, route().uploader, "Another user");
}

export function startFilters() {
  let typing = 0;
  /** @param {Partial<import("../core/route.js").Route>} changes */
  const apply = (changes) => go({ search: search.value.trim(), ...changes }, "replace");
  search.oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(() => apply({}), typingDebounce);
  };
  for (const name of selectNames) {
    selects[name].onchange = () => (selects[name].value === "choose" ? askDays() : apply({ [name]: selects[name].value }));
  }
  tags.onchange = () => apply({ tag: tags.value });
  part("reset-filters").onclick = () => {
    go(noFilters);
    selects.type.focus();
  };
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || takesKeys(event.target)) return;
    event.preventDefault();
    search.select();
  });
  onRoute(showFilters);
  showFilters();
  offerUploaders();
}
