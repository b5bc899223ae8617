// What the viewer, the focal point and the crop share: a frame in the picture's shape,
// and steering in it by pointer and arrow keys.

import { make } from "../core/dom.js";

/** @import {Point, Size} from "./geometry.js" */

/** @type {Record<string, Point | undefined>} */
export const arrows = { ArrowLeft: { x: -1, y: 0 }, ArrowRight: { x: 1, y: 0 }, ArrowUp: { x: 0, y: -1 }, ArrowDown: { x: 0, y: 1 } };

/** A smaller picture, such as an icon, is enlarged to this. */
const smallestSide = 320;

/**
 * The easel fills the stage, and the frame is the part of it that the picture covers.
 * @param {string} label for screen readers: what it is, and its keys
 * @param {boolean} isTransparent
 * @param {...(Element | null | undefined)} contents
 */
export function easelOf(label, isTransparent, ...contents) {
  const frame = make("div", { className: isTransparent ? "frame checked" : "frame" }, ...contents);
  return { frame, easel: make("div", { className: "easel", tabIndex: 0, role: "application", ariaLabel: label }, frame) };
}

/**
 * @param {HTMLElement} frame
 * @param {Size} size
 */
export function shapeFrame(frame, { width, height }) {
  frame.style.setProperty("--ratio", String(width / height));
  frame.style.setProperty("--widest", `${width * Math.max(1, smallestSide / Math.max(width, height))}px`);
}

/**
 * Where a pointer is, in the pixels of the picture in a frame.
 * @param {MouseEvent} event
 * @param {HTMLElement} frame
 * @param {Size} size
 * @returns {Point}
 */
export function pointerIn({ clientX, clientY }, frame, { width, height }) {
  const box = frame.getBoundingClientRect();
  return { x: ((clientX - box.left) / box.width) * width, y: ((clientY - box.top) / box.height) * height };
}

/**
 * @param {HTMLElement} easel
 * @param {(press: PointerEvent) => (move: PointerEvent) => void} begin returns what to do at each move
 */
export function onDrag(easel, begin) {
  easel.onpointerdown = (press) => {
    if (press.button !== 0 || !press.isPrimary) return;
    const follow = begin(press);
    easel.setPointerCapture(press.pointerId);
    easel.onpointermove = (move) => move.isPrimary && follow(move);
  };
  easel.onlostpointercapture = () => (easel.onpointermove = null);
}

/**
 * How far an arrow key moves something: a fiftieth of the picture, or with Alt one pixel.
 * @param {KeyboardEvent} event
 * @param {Size} size
 * @returns {Point | undefined} undefined for any other key
 */
export function nudgeOf(event, { width, height }) {
  const arrow = arrows[event.key];
  return !arrow || event.altKey ? arrow : { x: arrow.x * Math.ceil(width / 50), y: arrow.y * Math.ceil(height / 50) };
}

/** @type {(length: number, whole: number) => string} */
export const percent = (length, whole) => `${(100 * length) / whole}%`;
