// Saving a crop and a rotation. The server renders the result, and the page uploads it.

import { address, ApiError } from "../core/api.js";
import { changed } from "../core/changes.js";
import { labelled } from "../core/controls.js";
import { ask, tell } from "../core/dialogs.js";
import { make } from "../core/dom.js";
import { focalPointOf } from "./focal.js";
import { pixelAfter } from "./geometry.js";
import { assetOf } from "../core/pictures.js";
import { go } from "../core/route.js";
import { signedIn } from "../core/session.js";
import { nameOf } from "../browse/tile.js";
import { fateOfContents } from "./versions.js";

/**
 * @import {Query} from "../core/api.js"
 * @import {Editor, OpenFile} from "./detail.js"
 * @import {Area, Size} from "./geometry.js"
 * @typedef {{size: Size, quarters: number, area: Area}} Edit The area is measured after the quarter turns.
 */

/** Higher than the server's default, since the result becomes an original. */
const quality = 92;
const losses = "The edited picture is in sRGB and has no camera data or other embedded metadata.";

/**
 * @param {string} url
 * @param {RequestInit} options
 */
const request = (url, options) =>
  signedIn(async () => {
    const response = await fetch(url, { ...options, redirect: "manual" }).catch(() => {
      throw options.signal?.aborted ? new Error("Cancelled.") : new ApiError(0);
    });
    // With REDIRECT, a result that was stored earlier comes from the bucket, which the page may not read.
    if (response.type === "opaqueredirect") throw new Error("The server redirected the request. If you have saved this very crop before, move one of its edges and try again.");
    if (!response.ok) throw new ApiError(response.status, await response.text());
    return response;
  });

/**
 * The server first turns the picture upright, as its EXIF orientation says. It rotates
 * before it extracts only if rotate is written first.
 * @param {OpenFile} file
 * @param {Edit} edit
 * @returns {Query}
 */
function queryOf({ type }, { quarters, area }) {
  const transforms = JSON.stringify([["rotate", 90 * quarters], ["extract", area]]);
  // HEIC cannot be written. A quality would cost a PNG or TIFF its exact colours.
  if (/hei[cf]/.test(type ?? "")) return { transforms, quality, format: "jpg" };
  return /jpe?g|webp|avif/.test(type ?? "") ? { transforms, quality } : { transforms };
}

/**
 * Renders the edit and uploads it. The focal point goes in the same request, so the two
 * never disagree. So do the description and tags: if they came from the original's
 * metadata, a replace would otherwise clear them.
 * @param {"POST" | "PATCH"} method POST makes a new file
 * @param {OpenFile} file
 * @param {Edit} edit
 * @param {Record<string, string | null>} fields any others to set
 * @param {AbortSignal} signal
 */
async function upload(method, file, edit, fields, signal) {
  const picture = await (await request(assetOf(file, queryOf(file, edit)), { signal, cache: "no-store" })).blob();
  const before = focalPointOf(file);
  const after = before && pixelAfter(before, edit.size, edit.quarters, edit.area);
  const form = new FormData();
  for (const [name, value] of Object.entries({ ...fields, description: file.description, tags: file.tags && JSON.stringify(file.tags) })) {
    if (value) form.append(name, value);
  }
  form.append("focal_point_x", String(after?.x ?? null));
  form.append("focal_point_y", String(after?.y ?? null));
  const extension = picture.type.replace("image/", ".").replace("jpeg", "jpg");
  form.append("file", picture, picture.type === file.type ? file.filename_download : file.filename_download.replace(/\.\w{1,5}$/, "") + extension);
  return request(address(method === "POST" ? "files" : `files/${file.id}`, { fields: "id" }), { method, body: form, signal });
}

/** @type {(file: OpenFile, edit: Edit) => string} */
function focalPointWarning(file, { size, quarters, area }) {
  const point = focalPointOf(file);
  return point && !pixelAfter(point, size, quarters, area) ? "It has no focal point, since the crop leaves that out." : "";
}

/** @type {(editor: Editor, edit: Edit) => Promise<void>} */
export async function replaceWithEdit(editor, edit) {
  const file = editor.file();
  const replaced = await ask({
    title: "Replace the picture with your edit?",
    text: `${fateOfContents()} ${losses} ${focalPointWarning(file, edit)}`,
    action: "Replace",
    danger: true,
    run: ({ signal }) => upload("PATCH", file, edit, {}, signal),
  });
  if (!replaced) return;
  await editor.refresh();
  tell("Saved.");
}

/** @type {(editor: Editor, edit: Edit) => Promise<void>} */
export async function saveEditAsCopy(editor, edit) {
  const file = editor.file();
  const title = make("input", { value: `${nameOf(file)} (edited)`, required: true, maxLength: 1024, dir: "auto" });
  let copyId = "";
  const saved = await ask({
    title: "Save as a copy",
    text: `The copy goes in the same folder, with the same description, tags and location, and is private. ${losses} ${focalPointWarning(file, edit)}`,
    field: labelled("Title of the copy", title),
    action: "Save copy",
    run: async ({ signal }) => {
      const response = await upload("POST", file, edit, { title: title.value, folder: file.folder, location: file.location }, signal);
      // A role may create files that it may not read.
      if (response.status !== 204) copyId = (await response.json()).data.id;
    },
  });
  if (!saved) return;
  changed("files");
  if (copyId) go({ file: copyId }, "replace");
  tell("Saved as a copy.");
}
