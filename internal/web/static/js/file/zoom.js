// Zooming and panning a picture: by click, drag, wheel, pinch and keys.

import { iconButton } from "../core/controls.js";
import { icon, make } from "../core/dom.js";
import { arrows } from "./easel.js";
import { clamp } from "./geometry.js";

/** @import {Point} from "./geometry.js" */

const zoomStep = 1.5;
const panStep = 80;
/** A press that moves fewer pixels than this is a click. */
const clickSlack = 5;
const middle = { x: 0, y: 0 };

/**
 * @param {HTMLElement} easel
 * @param {HTMLElement} frame
 * @param {() => number} fullWidth the picture's own width
 * @param {() => void} sharpen called when more detail would show
 * @returns {HTMLElement} the zoom's buttons
 */
export function zoomable(easel, frame, fullWidth, sharpen) {
  /** 1 when the picture just fits. */
  let scale = 1;
  /** From the middle of the easel to that of the picture. */
  let offset = middle;
  const level = make("button", { className: "quiet zoom-level", title: "Fit to the window", onclick: () => zoomTo(1) }, "Fit");
  const actualSize = () => fullWidth() / frame.offsetWidth;

  /** @type {(x: number, y: number) => void} */
  const panBy = (x, y) => {
    const spareX = Math.max(0, (frame.offsetWidth * scale - easel.clientWidth) / 2);
    const spareY = Math.max(0, (frame.offsetHeight * scale - easel.clientHeight) / 2);
    offset = { x: clamp(offset.x + x, -spareX, spareX), y: clamp(offset.y + y, -spareY, spareY) };
    frame.style.transform = `translate(${offset.x}px, ${offset.y}px) scale(${scale})`;
  };
  /** @type {(wanted: number, around?: Point) => void} The picture stays still under the point around. */
  const zoomTo = (wanted, around = middle) => {
    const next = clamp(wanted, 1, 4 * Math.max(actualSize(), 2));
    const growth = next / scale - 1;
    scale = next;
    panBy((offset.x - around.x) * growth, (offset.y - around.y) * growth);
    easel.classList.toggle("zoomed", scale > 1);
    level.textContent = scale > 1 ? `${Math.round((100 * scale) / actualSize())}%` : "Fit";
    if (scale > 1) sharpen();
  };
  /** @param {Point} [around] */
  const toggle = (around) => zoomTo(scale > 1 ? 1 : Math.max(actualSize(), 2), around);

  followPointers(easel, { toggle, panBy, zoomBy: (factor, around) => zoomTo(scale * factor, around) });
  const [zoomIn, zoomOut, fit] = [() => zoomTo(scale * zoomStep), () => zoomTo(scale / zoomStep), () => zoomTo(1)];
  easel.addEventListener("keydown", (event) => {
    const arrow = arrows[event.key];
    /** @type {Record<string, (() => void) | undefined>} */
    const keys = { "+": zoomIn, "=": zoomIn, "-": zoomOut, 0: fit, Enter: toggle, " ": toggle };
    // While the picture fits, the arrows and Escape belong to the file view.
    if (scale > 1) Object.assign(keys, arrow ? { [event.key]: () => panBy(-arrow.x * panStep, -arrow.y * panStep) } : { Escape: fit });
    const act = keys[event.key];
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    act();
  });
  new ResizeObserver(() => frame.offsetWidth && zoomTo(scale)).observe(easel);

  /** @param {() => void} act */
  const thenSteer = (act) => () => {
    act();
    easel.focus();
  };
  return make("div", { className: "group" }, iconButton(icon("zoom-out"), "Zoom out", thenSteer(zoomOut)), level, iconButton(icon("zoom-in"), "Zoom in", thenSteer(zoomIn)));
}

/**
 * @param {HTMLElement} easel
 * @param {{toggle: (around: Point) => void, panBy: (x: number, y: number) => void, zoomBy: (factor: number, around: Point) => void}} view
 */
function followPointers(easel, { toggle, panBy, zoomBy }) {
  /** @type {Map<number, Point>} */
  const pressed = new Map();
  let travelled = 0;
  /** @param {MouseEvent} event */
  const fromMiddle = ({ clientX, clientY }) => {
    const { left, top, width, height } = easel.getBoundingClientRect();
    return { x: clientX - left - width / 2, y: clientY - top - height / 2 };
  };
  /** @type {(a: Point, b: Point) => number} */
  const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

  easel.onpointerdown = (event) => {
    if (event.button !== 0) return;
    if (pressed.size === 0) travelled = 0;
    pressed.set(event.pointerId, fromMiddle(event));
    easel.setPointerCapture(event.pointerId);
  };
  easel.onpointermove = (event) => {
    const [before, now] = [pressed.get(event.pointerId), fromMiddle(event)];
    if (!before) return;
    pressed.set(event.pointerId, now);
    travelled += distance(before, now);
    const otherFinger = [...pressed.values()].find((point) => point !== now);
    if (otherFinger) zoomBy(distance(now, otherFinger) / Math.max(1, distance(before, otherFinger)), otherFinger);
    else panBy(now.x - before.x, now.y - before.y);
  };
  easel.onpointerup = easel.onpointercancel = (event) => pressed.delete(event.pointerId);
  easel.onclick = (event) => travelled < clickSlack && toggle(fromMiddle(event));
  easel.onwheel = (event) => {
    // In the narrow layout the picture scrolls with the page. A pinch on a touchpad comes with ctrlKey.
    if (!event.ctrlKey && !easel.matches(".zoomed") && matchMedia("(max-width: 760px)").matches) return;
    event.preventDefault();
    zoomBy(Math.exp(-clamp(event.deltaY * (event.ctrlKey ? 4 : 1), -120, 120) / 400), fromMiddle(event));
  };
}
