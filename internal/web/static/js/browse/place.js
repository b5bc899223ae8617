// The heading of the folder on show, the folders above it and those inside it.

import { onChange } from "../core/changes.js";
import { icon, make, part } from "../core/dom.js";
import { folderOf, foldersIn } from "../core/folders.js";
import { go, onRoute, route, trash, unfiled } from "../core/route.js";
import { may } from "../core/session.js";

/** @import {Folder} from "../core/folders.js" */

/** @param {string} folder a value of Route.folder */
function placeName(folder) {
  if (folder === "") return "All files";
  if (folder === unfiled) return "Unfiled";
  return folder === trash ? "Trash" : (folderOf(folder)?.name ?? "Folder");
}

/**
 * @param {Folder} folder
 * @param {...Node} content
 */
function folderButton({ id }, ...content) {
  const button = make("button", { className: "quiet", onclick: () => go({ folder: id }) }, ...content);
  button.dataset.folder = id;
  return button;
}

function showPlace() {
  const { folder } = route();
  part("place").textContent = placeName(folder);
  document.title = `${placeName(folder)} · Filedock`;
  part("app").classList.toggle("in-trash", folder === trash);
  part("folder-actions").hidden = !folderOf(folder) || !["create", "update", "delete"].some((action) => may(`folders:${action}`));
  /** @param {Folder} other */
  const label = (other) => make("span", { className: "clip" }, other.name);
  const above = [];
  for (let parent = folderOf(folderOf(folder)?.parent ?? null); parent; parent = folderOf(parent.parent)) above.unshift(folderButton(parent, label(parent)), icon("right"));
  part("ancestors").replaceChildren(...above);
  part("subfolders").replaceChildren(...foldersIn(folder).map((inside) => folderButton(inside, icon("folder"), label(inside))));
}

export function startPlace() {
  onRoute(showPlace);
  onChange("folders", showPlace);
  showPlace();
}
