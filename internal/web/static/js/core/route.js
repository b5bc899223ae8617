// The current folder, filters and open file. They live in the URL's fragment, so that
// reloading, going back and bookmarks work.

/**
 * @typedef {object} Route
 * @property {string} folder a folder's id, unfiled, trash, or "" for every file
 * @property {string} search
 * @property {string} type
 * @property {string[]} tag A file must have all of these tags.
 * @property {string} date a named period, or two days as in "2024-01-01..2024-03-31"
 * @property {string} size
 * @property {string} uploader a user's id, or "me"
 * @property {string} sort
 * @property {string} file
 */

/** The value of Route.folder that shows the files in no folder. */
export const unfiled = "none";
/** The value of Route.folder that shows the trash. */
export const trash = "trash";

/** @type {Partial<Route>} */
export const noFilters = { search: "", type: "", tag: [], date: "", size: "", uploader: "" };

/** @returns {Route} */
export function route() {
  const given = new URLSearchParams(location.hash.slice(1));
  /** @param {string} name */
  const value = (name) => given.get(name) ?? "";
  /** @param {string} name */
  const id = (name) => value(name).replace(/[^\w-]/g, "");
  return {
    folder: id("folder"),
    search: value("search"),
    type: value("type"),
    tag: given.getAll("tag").filter(Boolean),
    date: value("date"),
    size: value("size"),
    uploader: id("uploader"),
    sort: value("sort"),
    file: id("file"),
  };
}

/**
 * @param {Partial<Route>} changes
 * @param {"push" | "replace"} step whether to add a history entry or replace the current one
 */
export function go(changes, step = "push") {
  const given = new URLSearchParams();
  for (const [name, values] of Object.entries({ ...route(), ...changes })) {
    for (const value of [values].flat()) if (value) given.append(name, value);
  }
  history[`${step}State`](null, "", given.size > 0 ? `#${given}` : location.pathname);
  dispatchEvent(new Event("popstate"));
}

/** @param {() => void} listener */
export const onRoute = (listener) => addEventListener("popstate", listener);

export const inTrash = () => route().folder === trash;

export function isFiltered() {
  const { search, type, tag, date, size, uploader } = route();
  return [search, type, ...tag, date, size, uploader].some(Boolean);
}

/** The id of the folder that new files and folders go into, or null for the top level. */
export function destination() {
  const { folder } = route();
  return ["", unfiled, trash].includes(folder) ? null : folder;
}
