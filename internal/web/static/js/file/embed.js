// The dialog that gives a URL, or an img element with a srcset, for a chosen size.

import { address } from "../core/api.js";
import { copyable } from "../core/clipboard.js";
import { labelled, openSheet, optionsOf } from "../core/controls.js";
import { make } from "../core/dom.js";
import { moment } from "../core/format.js";
import { server } from "../core/session.js";
import { isTransformable } from "./stills.js";
import { nameOf } from "../browse/tile.js";

/**
 * @import {Query} from "../core/api.js"
 * @import {OpenFile} from "./detail.js"
 * @typedef {{width: number, ratio: number}} Choice A ratio of 0 keeps the picture's own.
 */

const largestWidth = 6000;
/** The system presets by width, which are all that a server in another mode than "all" surely takes. */
const presets = new Map([[64, "small"], [300, "medium"], [800, "large"]]);
/** @type {[number, string][]} */
const shapes = [[0, "Original"], [1, "1:1"], [4 / 3, "4:3"], [3 / 2, "3:2"], [16 / 9, "16:9"], [4 / 5, "4:5"]];

const takesAnySize = () => server.transformMode === "all";

/** @param {string} text */
const escaped = (text) => text.replace(/[&<>"']/g, (character) => (character === "&" ? "&amp;" : `&#${character.charCodeAt(0)};`));

/** @type {(width: number, ratio: number) => number} */
const heightFor = (width, ratio) => Math.max(1, Math.round(width / ratio));

/** @type {(file: OpenFile, choice: Choice) => string} */
function urlOf(file, { width, ratio }) {
  // PUBLIC_URL may be only a path.
  const url = new URL(file.url_permanent ?? file.url ?? address(`assets/${file.id}`), location.href);
  /** @type {Query} */
  const size = takesAnySize()
    ? { width, ...(ratio ? { height: heightFor(width, ratio) } : {}), format: "auto" }
    : { key: `system-${presets.get(width)}-${ratio ? "cover" : "contain"}` };
  if (!isTransformable(file)) url.searchParams.set("preview", "true");
  for (const [name, value] of Object.entries(size)) url.searchParams.set(name, String(value));
  return url.href;
}

/**
 * The chosen width, with half of it for phones and twice it for dense screens. Widths past
 * the original's would add bytes and no detail.
 * @type {(file: OpenFile, choice: Choice) => number[]}
 */
function widthsFor(file, { width, ratio }) {
  if (!takesAnySize()) return [...presets.keys()];
  const sharpest = Math.floor(Math.min(file.width || Infinity, (file.height || 0) * ratio || Infinity, largestWidth));
  return [...new Set([Math.ceil(width / 2), width, Math.max(width, Math.min(2 * width, sharpest))])];
}

/** @type {(file: OpenFile, choice: Choice) => string} */
function elementOf(file, choice) {
  const { width } = choice;
  const ratio = choice.ratio || (file.width && file.height && file.width / file.height);
  const attributes = {
    src: urlOf(file, choice),
    srcset: widthsFor(file, choice).map((each) => `${urlOf(file, { ...choice, width: each })} ${each}w`).join(",\n    "),
    sizes: `(max-width: ${width}px) 100vw, ${width}px`,
    width,
    ...(ratio ? { height: heightFor(width, ratio) } : {}),
    alt: file.description || nameOf(file),
  };
  return `<img\n${Object.entries(attributes).map(([name, value]) => `  ${name}="${escaped(String(value))}"`).join("\n")}>`;
}

/** @param {OpenFile} file */
function reachOf(file) {
  if (file.public) return "These links work for anyone, but only while the file is public.";
  if (file.url_expires) return `The file is private, so these links expire on ${moment(file.url_expires)}. For a web page, make the file public first.`;
  return "The file is private, so these links work only for people who are signed in and may see it.";
}

/** @param {OpenFile} file */
export function openEmbed(file) {
  const width = takesAnySize()
    ? make("input", { type: "number", min: "1", max: String(largestWidth), required: true, value: String(Math.min(file.width || 800, 800)) })
    : make("select", {}, ...[...presets.keys()].map((each) => new Option(String(each), String(each), false, each === 800)));
  const shape = make("select", {}, ...optionsOf(takesAnySize() ? shapes : shapes.slice(0, 2)));
  const url = make("input");
  const element = make("textarea", { wrap: "off" });
  const error = make("p", { className: "error", role: "alert" });
  const results = make("div", { className: "stack" }, copyable("URL", url), copyable("HTML", element));

  const show = () => {
    error.textContent = width.validationMessage;
    results.inert = !width.validity.valid;
    if (results.inert) return;
    const choice = { width: Number(width.value), ratio: Number(shape.value) };
    url.value = urlOf(file, choice);
    element.value = elementOf(file, choice);
  };
  width.oninput = shape.oninput = show;
  show();
  openSheet(
    "Embed",
    make("div", { className: "pair" }, labelled("Width in pixels", width), labelled("Shape", shape)),
    error,
    results,
    make("p", { className: file.public ? "hint" : "caution" }, reachOf(file)),
  );
  width.focus();
}
