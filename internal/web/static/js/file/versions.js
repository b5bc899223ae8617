// The earlier contents of the open file.

import { address, hasStatus } from "../core/api.js";
import { iconButton } from "../core/controls.js";
import { ask, tell } from "../core/dialogs.js";
import { icon, make, part } from "../core/dom.js";
import { moment, reason, size } from "../core/format.js";
import { call, may, server } from "../core/session.js";
import { isTransformable, isWebPicture, stillQuery } from "./stills.js";

/**
 * @import {Editor, OpenFile} from "./detail.js"
 * @typedef {{id: string, filename_download: string, type: string | null, filesize: number, replaced_on: string}} Version
 */

/** Counts the requests, so that a late answer about another file is dropped. */
let latestRequest = 0;

/** Tells the user what a replace does with the file. */
export const fateOfContents = () =>
  `The file keeps its id and its links. The present contents are ${server.files.versions > 0 ? "kept as an earlier version" : "deleted"}.`;

export function hideVersions() {
  latestRequest++;
  part("versions").hidden = true;
}

/** @param {Editor} editor */
export async function showVersions(editor) {
  if (!may("files:update")) return;
  const file = editor.file();
  const request = ++latestRequest;
  /** @type {HTMLElement[]} */
  let rows = [];
  try {
    /** @type {Version[]} */
    const versions = await call("GET", `files/${file.id}/versions`);
    rows = versions.map((version) => rowOf(version, file, editor));
  } catch (error) {
    // A 403 means that the role may update some files, but not this one.
    if (!hasStatus(error, 403)) rows = [make("li", { className: "error" }, reason(error))];
  }
  if (request !== latestRequest) return;
  const list = part("version-list");
  const hadFocus = list.contains(document.activeElement);
  list.replaceChildren(...rows);
  part("versions").hidden = rows.length === 0;
  if (hadFocus) (list.querySelector("a") ?? part("stage")).focus();
}

/**
 * @param {Version} version
 * @param {OpenFile} file
 * @param {Editor} editor
 */
function rowOf(version, file, editor) {
  const path = `files/${file.id}/versions/${version.id}`;
  const content = `${path}/content`;
  const name = version.filename_download;
  const thumbnail = make("span", { className: "thumbnail" }, icon("file"));
  if (/^(image|video|audio)\/|pdf$/.test(version.type ?? "")) {
    const image = make("img", { alt: "", src: address(content, stillQuery(version, 160)), onload: () => thumbnail.replaceChildren(image) });
  }
  // A browser would download a HEIC or a TIFF instead of showing it.
  const shown = address(content, isTransformable(version) && !isWebPicture(version) ? stillQuery(version, 2000) : {});
  const about = make("span", {}, make("span", { className: "clip" }, name), make("span", { className: "hint" }, `${size(version.filesize)} · until ${moment(version.replaced_on)}`));
  return make(
    "li",
    {},
    make("a", { href: shown, target: "_blank", title: "Open in a new tab", className: "version" }, thumbnail, about),
    make("a", { href: address(content, { download: "" }), download: "", className: "button", ariaLabel: `Download ${name}`, title: "Download" }, icon("download")),
    iconButton(icon("restore"), `Restore ${name}`, () => restore(path, version, editor)),
    may("files:delete") && iconButton(icon("trash"), `Delete ${name}`, () => remove(path, version, editor)),
  );
}

/** @type {(path: string, version: Version, editor: Editor) => Promise<void>} */
async function restore(path, version, editor) {
  const { id, focal_point_x } = editor.file();
  const hasFocalPoint = focal_point_x !== null;
  let isRestored = false;
  await ask({
    title: `Restore “${version.filename_download}”?`,
    text: `${fateOfContents()} ${hasFocalPoint ? "The focal point is cleared, since it was chosen for them." : ""}`,
    action: "Restore",
    run: async () => {
      // If only the second request fails, a new try must not repeat the first.
      if (!isRestored) await call("POST", `${path}/restore`);
      isRestored = true;
      if (hasFocalPoint) await call("PATCH", `files/${id}`, { body: { focal_point_x: null, focal_point_y: null } });
    },
  });
  if (!isRestored) return;
  await editor.refresh();
  tell("Restored.");
}

/** @type {(path: string, version: Version, editor: Editor) => Promise<void>} */
async function remove(path, version, editor) {
  const text = `The contents that were replaced on ${moment(version.replaced_on)} are deleted for good.`;
  if (await ask({ title: "Delete this version?", text, action: "Delete", danger: true, run: () => call("DELETE", path) })) await editor.refresh();
}
