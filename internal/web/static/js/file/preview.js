// The preview in the file view: a picture, a player, a PDF or text.

import { ApiError } from "../core/api.js";
import { icon, make, notice } from "../core/dom.js";
import { reason } from "../core/format.js";
import { assetOf, kindOf } from "../core/pictures.js";
import { loadStill, stillOf } from "./stills.js";
import { nameOf } from "../browse/tile.js";
import { viewerOf } from "./viewer.js";

/** @import {Editor, OpenFile} from "./detail.js" */

const longestText = 65_536;
const cannotPlay = "This browser cannot play it. You can still download it.";

/**
 * @param {OpenFile} file
 * @param {string} why
 */
const noPreview = (file, why) => make("div", { className: "state" }, ...notice(kindOf(file), "No preview", why));

/** @param {OpenFile} file */
const isText = ({ type }) => /^text\/|^application\/(.*\+)?(json|xml|yaml|javascript)$/.test(type ?? "");

/**
 * @param {OpenFile} file
 * @param {Editor} editor
 */
export function previewOf(file, editor) {
  const preview = make("div", { className: "preview" });
  /** @param {string} why */
  const giveUp = (why) => preview.replaceChildren(noPreview(file, why));
  // A video that the browser cannot play may still have a frame to show.
  const showStill = () => preview.replaceChildren(viewerOf(file, editor, () => giveUp(cannotPlay)), make("p", { className: "hint" }, cannotPlay));
  const group = file.type?.split("/")[0];

  if (!file.sha256) {
    giveUp("This record has no contents yet. Replace gives it some.");
  } else if (group === "video" || group === "audio") {
    const player = make(group, { controls: true, preload: "metadata", src: assetOf(file), onerror: () => (file.has_preview ? showStill() : giveUp(cannotPlay)) });
    if (player instanceof HTMLVideoElement && file.has_preview) player.poster = stillOf(file);
    preview.append(...(group === "audio" ? [coverOf(file), player] : [player]));
  } else if (isText(file) && file.filesize) {
    const sheet = preview.appendChild(make("pre", { tabIndex: 0 }));
    readText(file).then((text) => (sheet.textContent = text), (error) => giveUp(reason(error)));
  } else if (file.type === "application/pdf" && navigator.pdfViewerEnabled) {
    preview.append(make("iframe", { title: nameOf(file), src: assetOf(file) }));
  } else if (file.has_preview || group === "image" || file.type === "application/pdf") {
    // Without has_preview, the request's error tells what the server lacks.
    preview.append(viewerOf(file, editor, giveUp));
  } else {
    giveUp("Download the file to open it.");
  }
  return preview;
}

/** @param {OpenFile} file */
function coverOf(file) {
  const cover = make("div", { className: "cover" }, icon("audio"));
  if (!file.has_preview) return cover;
  const art = make("img", { alt: "Cover art", onload: () => cover.replaceChildren(art) });
  loadStill(art, file, (why) => cover.append(make("p", { className: "hint" }, why)));
  return cover;
}

/** @param {OpenFile} file */
async function readText(file) {
  const response = await fetch(assetOf(file), { headers: { Range: `bytes=0-${longestText - 1}` } });
  if (!response.ok) throw new ApiError(response.status, await response.text());
  const bytes = new Uint8Array(await response.arrayBuffer());
  const byMark = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.subarray(0, 2).join()];
  let text;
  try {
    // With stream: true, a character cut in two at the end of the range is not an error.
    text = new TextDecoder(byMark ?? file.charset ?? "utf-8", { fatal: true }).decode(bytes, { stream: true });
  } catch {
    text = new TextDecoder("latin1").decode(bytes);
  }
  return (file.filesize ?? 0) > longestText ? `${text}\n…` : text;
}
