// The preview in the detail view: a picture, a player, a PDF or text.

import { icon, make, notice } from "./dom.js";
import { focalPoint } from "./focal.js";
import { assetOf, kindOf, loadPicture } from "./pictures.js";
import { may } from "./session.js";
import { placeholder } from "./thumbhash.js";
import { nameOf } from "./tile.js";

/**
 * @import {FileRecord} from "./api.js"
 * @import {Save} from "./detail.js"
 */

const longestText = 65_536;

/**
 * @param {FileRecord} file
 * @param {string} why
 */
const noPreview = (file, why) => make("div", { className: "state" }, ...notice(kindOf(file), "No preview", why));

/**
 * @param {FileRecord} file
 * @param {Save} save
 * @returns {Element[]}
 */
export function previewOf(file, save) {
  if (!file.sha256) return [noPreview(file, "This record has no contents yet. Replace gives it some.")];
  const kind = kindOf(file);
  /** @type {Element[]} */
  let parts = [];
  const giveUp = () => parts[0].parentElement?.replaceChildren(noPreview(file, "This browser cannot show it. You can still download it."));
  if (kind === "image") {
    parts = picture(file, save, giveUp);
  } else if (kind === "video" || kind === "audio") {
    const player = make(kind, { controls: true, preload: "metadata", src: assetOf(file), onerror: giveUp });
    parts = kind === "audio" ? [icon(kind), player] : [player];
  } else if (kind === "text" && file.filesize) {
    const sheet = make("pre", { tabIndex: 0 });
    readText(file).then((text) => (sheet.textContent = text), giveUp);
    parts = [sheet];
  } else if (file.type === "application/pdf" && navigator.pdfViewerEnabled) {
    parts = [make("iframe", { title: nameOf(file), src: assetOf(file) })];
  } else {
    parts = [noPreview(file, "Download the file to open it.")];
  }
  return parts;
}

/**
 * @param {FileRecord} file
 * @param {Save} save
 * @param {() => void} giveUp
 */
function picture(file, save, giveUp) {
  const blur = placeholder(file.thumbhash);
  const image = make("img", { alt: file.description || nameOf(file), draggable: false });
  const frame = make("div", { className: "frame" }, blur, image);
  /** @type {(width: number, height: number) => void} */
  const shape = (width, height) => {
    frame.style.setProperty("--ratio", String(width / height));
    frame.style.setProperty("--widest", `${Math.max(file.width ?? width, 320)}px`);
  };
  shape(file.width || 800, file.height || 600);
  image.onload = () => {
    blur?.remove();
    if (image.naturalWidth && image.naturalHeight) shape(image.naturalWidth, image.naturalHeight);
  };
  loadPicture(image, file, "stage", giveUp);
  const easel = make("div", { className: "easel" }, frame);
  const { width, height } = file;
  return width && height && may("files:update") && file.type !== "image/svg+xml" ? [easel, focalPoint(frame, { ...file, width, height }, save)] : [easel];
}

/** @param {FileRecord} file */
async function readText(file) {
  const response = await fetch(assetOf(file), { headers: { Range: `bytes=0-${longestText - 1}` } });
  if (!response.ok) throw new Error(response.statusText);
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
