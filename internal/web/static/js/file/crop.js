// The mode that crops and rotates a picture.

import { iconButton, optionsOf } from "../core/controls.js";
import { cropBox, isWhole } from "./cropbox.js";
import { icon, make } from "../core/dom.js";
import { easelOf, shapeFrame } from "./easel.js";
import { centreOf, largestAround, turnedArea, turnedSize } from "./geometry.js";
import { replaceWithEdit, saveEditAsCopy } from "./retouch.js";
import { may } from "../core/session.js";
import { mayBeTransparent } from "./stills.js";

/**
 * @import {Selection} from "./cropbox.js"
 * @import {Mode} from "./viewer.js"
 */

const fixedShapes = [[1, 1], [4, 3], [3, 2], [16, 9], [4, 5], [3, 4], [2, 3], [9, 16]];

/** @type {Mode} */
export function cropMode({ size, url, editor, leave }) {
  const image = make("img", { alt: "", src: url, draggable: false, className: "turnable" });
  const { easel, frame } = easelOf("Area to keep. The arrow keys move it, and with Shift they resize it.", mayBeTransparent(editor.file()), image);
  const shape = make("select", { ariaLabel: "Shape" }, ...optionsOf([[0, "Free"], ["original", "Original"]]));
  shape.append(...fixedShapes.map(([across, down]) => new Option(`${across}:${down}`, String(across / down))));
  const dimensions = make("span", { className: "hint dimensions", role: "status" });
  /** Clockwise quarter turns, 0 to 3. */
  let quarters = 0;
  let area = { left: 0, top: 0, ...size };

  /** @returns {Selection} */
  const selection = () => {
    const bounds = turnedSize(size, quarters);
    return { area, bounds, ratio: shape.value === "original" ? bounds.width / bounds.height : Number(shape.value) };
  };
  /** @param {typeof area} next */
  const choose = (next) => {
    area = next;
    drawBox();
    shapeFrame(frame, selection().bounds);
    image.style.rotate = `${90 * quarters}deg`;
    image.classList.toggle("sideways", quarters % 2 === 1);
    dimensions.textContent = `${area.width} × ${area.height}`;
    copy.disabled = replace.disabled = quarters === 0 && isWhole(selection());
  };
  const fitShape = () => {
    const { ratio, bounds } = selection();
    choose(ratio ? largestAround(ratio, centreOf(area), bounds) : area);
  };
  /** @param {number} by */
  const turn = (by) => {
    area = turnedArea(area, selection().bounds, by);
    quarters = (quarters + by) % 4;
    fitShape();
  };
  const drawBox = cropBox(easel, frame, selection, choose);
  shape.onchange = fitShape;
  easel.onkeydown = (event) => event.key.toLowerCase() === "r" && !event.ctrlKey && !event.metaKey && turn(event.shiftKey ? 3 : 1);

  const copy = make("button", { hidden: !may("files:create"), onclick: () => saveEditAsCopy(editor, { size, quarters, area }) }, "Save as copy");
  const replace = make("button", { className: "primary", hidden: !may("files:update"), onclick: () => replaceWithEdit(editor, { size, quarters, area }) }, "Save");
  choose(area);

  const turns = [iconButton(icon("turn-left"), "Rotate left", () => turn(3)), iconButton(icon("turn-right"), "Rotate right", () => turn(1))];
  return [
    easel,
    make(
      "footer",
      { className: "tools" },
      make("div", { className: "group" }, ...turns, shape, dimensions),
      make("div", { className: "group" }, make("button", { onclick: leave }, "Cancel"), copy, replace),
    ),
  ];
}
