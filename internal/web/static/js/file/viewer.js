// A picture in the file view, with its zoom and the way into its two editing modes.

import { cropMode } from "./crop.js";
import { icon, make } from "../core/dom.js";
import { easelOf, shapeFrame } from "./easel.js";
import { focalMode } from "./focal.js";
import { may } from "../core/session.js";
import { fullSizeOf, isDrawing, isTransformable, loadStill, mayBeTransparent } from "./stills.js";
import { placeholder } from "../core/thumbhash.js";
import { nameOf } from "../browse/tile.js";
import { zoomable } from "./zoom.js";

/**
 * @import {Editor, OpenFile} from "./detail.js"
 * @import {Size} from "./geometry.js"
 * @typedef {object} Canvas What an editing mode works on.
 * @property {Size} size of the original, upright
 * @property {string} url of the picture on show
 * @property {Editor} editor
 * @property {() => void} leave returns to the viewer
 * @typedef {(canvas: Canvas) => HTMLElement[]} Mode Its first element takes the focus.
 */

/** A drawing has no pixels, so even a small one is shown this wide. */
const drawingWidth = 720;

/**
 * @param {OpenFile} file
 * @param {Editor} editor
 * @param {(why: string) => void} giveUp
 */
export function viewerOf(file, editor, giveUp) {
  const blur = placeholder(file.thumbhash);
  const image = make("img", { alt: file.description || nameOf(file), draggable: false });
  const { easel, frame } = easelOf("Picture. Plus and minus zoom, and then the arrow keys pan.", mayBeTransparent(file), blur, image);
  const size = file.width && file.height ? { width: file.width, height: file.height } : undefined;
  const fullWidth = () => (isDrawing(file) ? frame.offsetWidth : isTransformable(file) && size ? size.width : image.naturalWidth || 1);

  shapeFrame(frame, size ?? { width: 800, height: 600 });
  image.onload = () => {
    blur?.remove();
    const ratio = image.naturalWidth / image.naturalHeight || 1;
    const width = isDrawing(file) ? Math.max(size?.width ?? 0, drawingWidth) : fullWidth();
    shapeFrame(frame, { width, height: width / ratio });
  };
  loadStill(image, file, giveUp);

  let isSharp = false;
  const sharpen = () => {
    if (isSharp || !image.naturalWidth || (size && image.naturalWidth >= size.width)) return;
    isSharp = true;
    // Load it out of sight, so that the smaller picture stays meanwhile, and for good if this fails.
    const full = make("img", { src: fullSizeOf(file), onload: () => (image.src = full.src) });
  };
  const tools = make("footer", { className: "tools" }, zoomable(easel, frame, fullWidth, sharpen));
  const viewer = make("div", { className: "viewer" }, easel, tools);

  /** @type {(symbol: string, label: string, mode: Mode, size: Size) => void} */
  const offer = (symbol, label, mode, size) => {
    const onclick = () => enter(viewer, button, (leave) => mode({ size, url: image.src, editor, leave }));
    const button = tools.appendChild(make("button", { className: "quiet", ariaLabel: label, onclick }, icon(symbol), make("span", { className: "wide" }, label)));
  };
  if (size && isTransformable(file)) {
    if (may("files:update")) offer("target", "Focal point", focalMode, size);
    if (may("files:update") || may("files:create")) offer("crop", "Crop and rotate", cropMode, size);
  }
  return viewer;
}

/**
 * Shows an editing mode in place of the viewer, until it leaves or the user presses Escape.
 * @param {HTMLElement} viewer
 * @param {HTMLElement} opener
 * @param {(leave: () => void) => HTMLElement[]} build
 */
function enter(viewer, opener, build) {
  const leave = () => {
    mode.replaceWith(viewer);
    opener.focus();
  };
  const parts = build(leave);
  const mode = make("div", { className: "viewer mode", tabIndex: -1 }, ...parts);
  mode.onkeydown = (event) => {
    if (event.key !== "Escape") return;
    event.preventDefault();
    leave();
  };
  viewer.replaceWith(mode);
  parts[0].focus();
}
