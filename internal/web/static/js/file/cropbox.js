// The box that marks the area to keep, and how the pointer and the keys change it.

import { make } from "../core/dom.js";
import { nudgeOf, onDrag, percent, pointerIn } from "./easel.js";
import { pixelIn, placed, resized } from "./geometry.js";

/**
 * @import {Area, Handle, Point, Size} from "./geometry.js"
 * @typedef {{area: Area, bounds: Size, ratio: number}} Selection bounds is the turned picture's size, and a ratio of 0 is free.
 */

/** @type {Record<string, Handle>} */
const handles = {
  n: { x: 0, y: -1 }, e: { x: 1, y: 0 }, s: { x: 0, y: 1 }, w: { x: -1, y: 0 },
  nw: { x: -1, y: -1 }, ne: { x: 1, y: -1 }, se: { x: 1, y: 1 }, sw: { x: -1, y: 1 },
};
/** A press must move this many screen pixels to draw a new box, so that a stray click keeps the old one. */
const drawSlack = 8;

/** @param {Selection} selection */
export const isWhole = ({ area, bounds }) => area.width === bounds.width && area.height === bounds.height;

/**
 * @param {HTMLElement} easel
 * @param {HTMLElement} frame
 * @param {() => Selection} current
 * @param {(area: Area) => void} choose
 * @returns {() => void} redraws the box
 */
export function cropBox(easel, frame, current, choose) {
  const grips = new Map(Object.entries(handles).map(([name, handle]) => [make("span", { className: `grip ${name}` }), handle]));
  const box = frame.appendChild(make("div", { className: "crop-box" }, ...grips.keys()));

  onDrag(easel, (press) => {
    const { area, bounds, ratio } = current();
    const start = pointerIn(press, frame, bounds);
    const handle = press.target instanceof HTMLElement ? grips.get(press.target) : undefined;
    const isMove = press.target === box && !isWhole(current());
    return (move) => {
      const to = pointerIn(move, frame, bounds);
      const by = { x: to.x - start.x, y: to.y - start.y };
      if (handle) choose(stretched(area, handle, by, ratio, bounds));
      else if (isMove) choose(moved(area, by, bounds));
      else if (Math.hypot(move.clientX - press.clientX, move.clientY - press.clientY) > drawSlack) choose(drawn(start, to, ratio, bounds));
    };
  });
  easel.addEventListener("keydown", (event) => {
    const { area, bounds, ratio } = current();
    const by = nudgeOf(event, bounds);
    if (!by) return;
    event.preventDefault();
    choose(event.shiftKey ? stretched(area, by.x ? handles.e : handles.s, by, ratio, bounds) : moved(area, by, bounds));
  });

  return () => {
    const { area, bounds: { width, height } } = current();
    Object.assign(box.style, { left: percent(area.left, width), top: percent(area.top, height), width: percent(area.width, width), height: percent(area.height, height) });
    box.classList.toggle("movable", !isWhole(current()));
  };
}

/** @type {(area: Area, by: Point, bounds: Size) => Area} */
const moved = (area, by, bounds) => placed(area, { x: area.left + by.x, y: area.top + by.y }, bounds);

/** @type {(area: Area, handle: Handle, by: Point, ratio: number, bounds: Size) => Area} */
function stretched(area, handle, by, ratio, bounds) {
  const edge = { x: area.left + (handle.x > 0 ? area.width : 0), y: area.top + (handle.y > 0 ? area.height : 0) };
  return resized(area, handle, { x: edge.x + by.x, y: edge.y + by.y }, ratio, bounds);
}

/** @type {(from: Point, to: Point, ratio: number, bounds: Size) => Area} */
function drawn(from, to, ratio, bounds) {
  const { x, y } = pixelIn(from, bounds);
  return resized({ left: x, top: y, width: 0, height: 0 }, { x: to.x < x ? -1 : 1, y: to.y < y ? -1 : 1 }, to, ratio, bounds);
}
