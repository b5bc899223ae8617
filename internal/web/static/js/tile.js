// One file in the grid.

import { icon, make } from "./dom.js";
import { duration, extension, size } from "./format.js";
import { kindOf, loadPicture } from "./pictures.js";
import { placeholder } from "./thumbhash.js";

/** @import {Summary} from "./api.js" */

/** @param {Summary} file */
export const nameOf = (file) => file.title || file.filename_download;

export const waitingTile = () => make("div", { className: "tile waiting", role: "option", ariaLabel: "Loading" }, make("div", { className: "picture" }));

/** @param {Summary} file */
export function tileOf(file) {
  const about = [extension(file.filename_download), file.sha256 ? size(file.filesize ?? 0) : "No contents"];
  const badges = make(
    "div",
    { className: "badges" },
    file.public && make("span", { role: "img", ariaLabel: "Public" }, icon("globe")),
    file.duration !== null && make("span", {}, duration(file.duration)),
  );
  return make(
    "div",
    { className: "tile", role: "option", title: nameOf(file) },
    make("div", { className: "picture" }, ...thumbnail(file), badges),
    make("span", { className: "mark" }, icon("check")),
    make("p", { className: "clip" }, nameOf(file)),
    make("p", { className: "clip hint" }, about.filter(Boolean).join(" · ")),
  );
}

/** @param {Summary} file */
function thumbnail(file) {
  const symbol = [icon(kindOf(file)), make("b", { ariaHidden: "true" }, extension(file.filename_download))];
  if (kindOf(file) !== "image" || !file.sha256) return symbol;
  const blur = placeholder(file.thumbhash);
  const image = make("img", { alt: "", draggable: false, decoding: "async", className: file.type === "image/svg+xml" ? "drawing" : "" });
  image.onload = () => image.classList.add("loaded");
  // Remove the placeholder after the fade-in, or it would show through a transparent picture.
  image.ontransitionend = () => blur?.remove();
  loadPicture(image, file, "tile", () => image.replaceWith(...symbol));
  return [blur, image];
}
