// The cached list of folders, and the actions that create, rename, move and delete them.

import { changed } from "./changes.js";
import { ask } from "./dialogs.js";
import { make } from "./dom.js";
import { destination, go } from "./route.js";
import { call, rows } from "./session.js";

/** @typedef {{id: string, name: string, parent: string | null}} Folder */

/** @type {Map<string, Folder>} */
const byId = new Map();
/** @type {Map<string | null, Folder[]>} */
const byParent = new Map();
const collator = new Intl.Collator(undefined, { numeric: true });

export const loadFolders = async () => show(await rows("folders", { fields: "id,name,parent" }));

/** @param {Folder[]} folders */
function show(folders) {
  byId.clear();
  byParent.clear();
  for (const folder of folders) byId.set(folder.id, folder);
  for (const folder of folders.sort((a, b) => collator.compare(a.name, b.name))) {
    // A folder whose parent the user may not read is shown at the top level.
    const parent = byId.has(folder.parent ?? "") ? folder.parent : null;
    byParent.get(parent)?.push(folder) ?? byParent.set(parent, [folder]);
  }
  changed("folders");
}

/** @param {string | null} id */
export const folderOf = (id) => byId.get(id ?? "");

/** @param {string | null} parent */
export const foldersIn = (parent) => byParent.get(parent) ?? [];

/**
 * Fills a <select> with every folder, labelled with its full path.
 * @param {HTMLSelectElement} select
 * @param {string | null} chosen
 * @param {string} [except] a folder to leave out, with everything in it
 */
export function offerFolders(select, chosen, except) {
  /** @type {(parent: string | null, path: string) => void} */
  const add = (parent, path) => {
    for (const { id, name } of foldersIn(parent)) {
      if (id === except) continue;
      select.add(new Option(path + name, id));
      add(id, `${path}${name} / `);
    }
  };
  select.replaceChildren(new Option("No folder", ""));
  add(null, "");
  if (chosen && !byId.has(chosen)) select.add(new Option("Another folder", chosen));
  select.value = chosen ?? "";
}

/**
 * Returns the id of the folder with this name, which is created if need be.
 * @param {string} name
 * @param {string | null} parent
 */
export async function ensureFolder(name, parent) {
  const known = foldersIn(parent).find((other) => other.name === name);
  if (known) return known.id;
  /** @type {Folder} */
  const created = await call("POST", "folders", { body: { name, parent } });
  show([...byId.values(), created]);
  return created.id;
}

/**
 * @param {string} title
 * @param {string} action
 * @param {string} value
 * @param {(name: string) => Promise<unknown>} save
 */
function askName(title, action, value, save) {
  const input = make("input", { value, required: true, pattern: ".*\\S.*", maxLength: 1024 });
  return ask({ title, action, field: make("label", {}, "Name", input), run: () => save(input.value.trim()).then(loadFolders) });
}

export async function createFolder(parentId = destination()) {
  const parent = folderOf(parentId);
  let folder = "";
  const title = parent ? `New folder in “${parent.name}”` : "New folder";
  if (await askName(title, "Create", "", async (name) => (folder = await ensureFolder(name, parent?.id ?? null)))) go({ folder });
}

export function renameFolder(id = destination()) {
  const folder = folderOf(id);
  if (folder) askName("Rename folder", "Rename", folder.name, (name) => call("PATCH", `folders/${folder.id}`, { body: { name } }));
}

/** @param {string} id */
export function moveFolder(id) {
  const folder = folderOf(id);
  if (!folder) return;
  const parents = make("select");
  offerFolders(parents, folder.parent, id);
  const run = () => call("PATCH", `folders/${id}`, { body: { parent: parents.value || null } }).then(loadFolders);
  ask({ title: `Move the folder “${folder.name}”`, field: make("label", {}, "Into", parents), action: "Move", run });
}

export async function deleteFolder(id = destination()) {
  const folder = folderOf(id);
  if (!folder) return;
  const deleted = await ask({
    title: `Delete the folder “${folder.name}”?`,
    text: "Nothing in it is deleted. Its files become unfiled, and its folders move to the top.",
    action: "Delete folder",
    danger: true,
    run: () => call("DELETE", `folders/${folder.id}`).then(loadFolders),
  });
  if (deleted && id === destination()) go({ folder: "" }, "replace");
  else if (deleted) changed("files");
}
