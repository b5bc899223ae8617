// The current folder, filters and open file. They live in the URL's fragment, so that
// reloading, going back and bookmarks work.

/** @typedef {{folder: string, search: string, type: string, tag: string, sort: string, file: string}} Route */

/** The value of Route.folder that shows the files in no folder. "" shows every file. */
export const unfiled = "none";

/** @returns {Route} */
export function route() {
  const given = new URLSearchParams(location.hash.slice(1));
  /** @param {string} name */
  const value = (name) => given.get(name) ?? "";
  /** @param {string} name */
  const id = (name) => value(name).replace(/[^\w-]/g, "");
  return { folder: id("folder"), search: value("search"), type: value("type"), tag: value("tag"), sort: value("sort"), file: id("file") };
}

/**
 * @param {Partial<Route>} changes
 * @param {"push" | "replace"} step whether to add a history entry or replace the current one
 */
export function go(changes, step = "push") {
  const given = Object.entries({ ...route(), ...changes }).filter(([, value]) => value);
  const url = given.length ? `#${new URLSearchParams(given)}` : location.pathname;
  history[`${step}State`](null, "", url);
  dispatchEvent(new Event("popstate"));
}

/** @param {() => void} listener */
export const onRoute = (listener) => addEventListener("popstate", listener);

/** The id of the folder that new files and folders go into, or null for the top level. */
export function destination() {
  const { folder } = route();
  return folder && folder !== unfiled ? folder : null;
}
