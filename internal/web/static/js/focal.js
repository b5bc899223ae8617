// Setting a picture's focal point, by a click or the arrow keys.

import { complain } from "./dialogs.js";
import { make } from "./dom.js";

/**
 * @import {FileRecord} from "./api.js"
 * @import {Save} from "./detail.js"
 * @typedef {{x: number, y: number} | null} Point In the original's pixels.
 */

/** @type {Record<string, [number, number] | undefined>} */
const nudges = { ArrowLeft: [-0.05, 0], ArrowRight: [0.05, 0], ArrowUp: [0, -0.05], ArrowDown: [0, 0.05] };

/**
 * @param {HTMLElement} frame
 * @param {FileRecord & {width: number, height: number}} file
 * @param {Save} save
 * @returns {HTMLElement} the caption
 */
export function focalPoint(frame, { width, height, focal_point_x, focal_point_y }, save) {
  const marker = frame.appendChild(make("div", { className: "focus" }));
  const caption = make("span", { className: "hint", role: "status" });
  const clear = make("button", { className: "quiet", ariaLabel: "Clear focal point" }, "Clear");
  /** @type {Point} */
  let point = focal_point_x === null || focal_point_y === null ? null : { x: focal_point_x, y: focal_point_y };
  let saved = point;

  /** @param {Point} next */
  const show = (next) => {
    point = next;
    marker.hidden = clear.hidden = !next;
    caption.textContent = next ? `Crops keep the focal point at ${next.x}, ${next.y} in view.` : "Click the picture to set its focal point.";
    if (next) Object.assign(marker.style, { left: `${(100 * next.x) / width}%`, top: `${(100 * next.y) / height}%` });
  };
  /** @param {Point} next */
  const set = async (next) => {
    show(next);
    try {
      await save({ focal_point_x: next?.x ?? null, focal_point_y: next?.y ?? null });
      saved = next;
    } catch (error) {
      show(saved);
      complain(error);
    }
  };
  /** @type {(share: number, side: number) => number} */
  const pixel = (share, side) => Math.max(0, Math.min(Math.round(share * side), side - 1));

  Object.assign(frame, { tabIndex: 0, role: "application", ariaLabel: "Focal point. The arrow keys move it." });
  frame.onclick = ({ clientX, clientY }) => {
    const box = frame.getBoundingClientRect();
    set({ x: pixel((clientX - box.left) / box.width, width), y: pixel((clientY - box.top) / box.height, height) });
  };
  frame.onkeydown = (event) => {
    const nudge = nudges[event.key];
    if (!nudge || event.altKey) return;
    event.preventDefault();
    set({ x: pixel((point ? point.x / width : 0.5) + nudge[0], width), y: pixel((point ? point.y / height : 0.5) + nudge[1], height) });
  };
  clear.onclick = () => {
    frame.focus();
    set(null);
  };
  show(point);
  return make("footer", {}, caption, clear);
}
