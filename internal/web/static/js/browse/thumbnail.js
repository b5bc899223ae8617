// The square that stands for a file: its picture, or else its icon.

import { icon, make } from "../core/dom.js";
import { extension } from "../core/format.js";
import { iconOf } from "../core/kinds.js";
import { loadPicture } from "../core/pictures.js";
import { placeholder } from "../core/thumbhash.js";

/** @import {Summary} from "../core/api.js" */

/** Files of these kinds should have a picture. If one has none, the server is asked why. */
const pictured = ["image", "video", "pdf"];
const sampleSide = 24;

/**
 * Whether a picture has transparent parts and is mostly pale, as a white logo is. It would
 * not show on the usual light backdrop.
 * @param {HTMLImageElement} image
 */
function needsDarkBackdrop(image) {
  const context = make("canvas", { width: sampleSide, height: sampleSide }).getContext("2d", { willReadFrequently: true });
  if (!context) return false;
  let pixels;
  try {
    context.drawImage(image, 0, 0, sampleSide, sampleSide);
    pixels = context.getImageData(0, 0, sampleSide, sampleSide).data;
  } catch {
    // The pixels of a picture that came from a bucket cannot be read.
    return false;
  }
  let [light, cover] = [0, 0];
  for (let i = 0; i < pixels.length; i += 4) {
    const opacity = pixels[i + 3] / 255;
    light += (opacity * (0.3 * pixels[i] + 0.6 * pixels[i + 1] + 0.1 * pixels[i + 2])) / 255;
    cover += opacity;
  }
  return cover < sampleSide ** 2 && light > 0.75 * cover;
}

/**
 * @param {Summary} file
 * @param {"tile" | "largeTile"} use
 */
export function thumbnailOf(file, use) {
  const kind = iconOf(file);
  const symbol = [icon(kind), make("b", { ariaHidden: "true" }, extension(file.filename_download))];
  const square = make("div", { className: "picture" }, ...symbol);
  square.dataset.kind = kind;
  if (file.deleted_on || !file.sha256 || !(file.has_preview || pictured.includes(kind))) return square;

  const blur = kind === "pdf" ? null : placeholder(file.thumbhash);
  const image = make("img", { alt: "", draggable: false, decoding: "async", className: file.type === "image/svg+xml" ? "drawing" : "" });
  image.onload = () => {
    if (kind === "image" && file.type !== "image/jpeg") image.classList.toggle("pale", needsDarkBackdrop(image));
    image.classList.add("loaded");
    for (const part of symbol) part.remove();
  };
  if (blur) square.append(blur);
  square.append(image);
  loadPicture(image, file, use, (why) => {
    blur?.remove();
    image.replaceWith(make("span", { className: "why" }, why));
    square.title = why;
  });
  return square;
}
