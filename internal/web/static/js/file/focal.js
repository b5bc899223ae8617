// The mode that sets a picture's focal point, and shows the crops that follow from it.

import { complain, tell } from "../core/dialogs.js";
import { make } from "../core/dom.js";
import { easelOf, nudgeOf, onDrag, percent, pointerIn, shapeFrame } from "./easel.js";
import { largestAround, pixelIn } from "./geometry.js";
import { mayBeTransparent } from "./stills.js";

/**
 * @import {OpenFile} from "./detail.js"
 * @import {Point, Size} from "./geometry.js"
 * @import {Mode} from "./viewer.js"
 */

const sampleShapes = [[1, 1], [16, 9], [3, 1], [4, 5], [9, 16]];

/** @type {(file: OpenFile) => Point | null} */
export const focalPointOf = ({ focal_point_x: x, focal_point_y: y }) => (x === null || y === null ? null : { x, y });

/**
 * One crop, as the server would make it with fit=cover.
 * @param {number[]} shape
 * @param {string} url
 * @param {Size} size
 */
function sampleOf([across, down], url, size) {
  const image = make("img", { alt: "", src: url, draggable: false });
  const figure = make("figure", {}, image, make("figcaption", { className: "hint" }, `${across}:${down}`));
  figure.style.setProperty("--ratio", String(across / down));
  /** @param {Point} point */
  const aimAt = (point) => {
    const kept = largestAround(across / down, point, size);
    // A percentage in object-position is a share of the room that the crop leaves.
    image.style.objectPosition = `${percent(kept.left, size.width - kept.width || 1)} ${percent(kept.top, size.height - kept.height || 1)}`;
  };
  return { figure, aimAt };
}

/** @type {Mode} */
export function focalMode({ size, url, editor, leave }) {
  const marker = make("div", { className: "focus" });
  const image = make("img", { alt: "", src: url, draggable: false });
  const { easel, frame } = easelOf("Focal point. The arrow keys move it, and Enter saves it.", mayBeTransparent(editor.file()), image, marker);
  const samples = sampleShapes.map((shape) => sampleOf(shape, url, size));
  const caption = make("span", { className: "hint", role: "status" });
  const centre = { x: size.width / 2, y: size.height / 2 };
  /** @type {Point | null} */
  let point = null;

  /** @param {Point | null} next */
  const show = (next) => {
    point = next && pixelIn(next, size);
    marker.hidden = clear.disabled = !point;
    caption.textContent = point ? `Crops keep ${point.x}, ${point.y} in view.` : "Click what every crop should keep in view.";
    if (point) Object.assign(marker.style, { left: percent(point.x, size.width), top: percent(point.y, size.height) });
    for (const sample of samples) sample.aimAt(point ?? centre);
  };
  const save = async () => {
    try {
      await editor.save({ focal_point_x: point?.x ?? null, focal_point_y: point?.y ?? null });
      leave();
      tell(point ? "Focal point saved." : "The picture has no focal point.");
    } catch (error) {
      complain(error);
    }
  };

  onDrag(easel, (press) => {
    show(pointerIn(press, frame, size));
    return (move) => show(pointerIn(move, frame, size));
  });
  easel.onkeydown = (event) => {
    const nudge = nudgeOf(event, size);
    if (!nudge && event.key !== "Enter") return;
    event.preventDefault();
    const { x, y } = point ?? centre;
    if (nudge) show({ x: x + nudge.x, y: y + nudge.y });
    else save();
  };
  const clear = make("button", { className: "quiet", ariaLabel: "Clear focal point" }, "Clear");
  clear.onclick = () => {
    easel.focus();
    show(null);
  };
  shapeFrame(frame, size);
  show(focalPointOf(editor.file()));

  const buttons = [clear, make("button", { onclick: leave }, "Cancel"), make("button", { className: "primary", onclick: save }, "Save focal point")];
  return [
    easel,
    make("div", { className: "samples", role: "group", ariaLabel: "Resulting crops" }, ...samples.map(({ figure }) => figure)),
    make("footer", { className: "tools" }, caption, make("div", { className: "group" }, ...buttons)),
  ];
}
