// The read-only sections of the detail view: a file's metadata and properties.

import { make } from "../core/dom.js";
import { duration, moment, size } from "../core/format.js";

/**
 * @import {FileRecord} from "../core/api.js"
 * @typedef {[label: string, value: string | false | null | undefined]} Fact
 * @typedef {(path: string) => unknown} Lookup
 */

// Clients may store anything in metadata, so no shape is taken for granted.

/**
 * @param {unknown} value
 * @returns {[string, unknown][]}
 */
const entriesOf = (value) => (value && typeof value === "object" && !Array.isArray(value) ? Object.entries(value) : []);

/**
 * @param {unknown} value
 * @returns {string}
 */
function textOf(value) {
  if (Array.isArray(value)) return value.map(textOf).join(", ");
  if (typeof value === "number") return String(Number(value.toPrecision(10)));
  return value && typeof value === "object" ? JSON.stringify(value) : String(value ?? "").trim();
}

/**
 * @param {unknown} value
 * @param {(amount: number) => string} write
 */
const ifPositive = (value, write) => typeof value === "number" && value > 0 && write(value);

/** @param {number} amount */
const tenths = (amount) => Number(amount.toFixed(1));

/** @param {Fact[]} facts */
function listOf(facts) {
  const known = facts.filter(([, value]) => value);
  return known.length > 0 && make("dl", {}, ...known.flatMap(([label, value]) => [make("dt", {}, label), make("dd", {}, value)]));
}

/**
 * @param {string} title
 * @param {...(HTMLElement | false)} parts
 */
const sectionOf = (title, ...parts) => (parts.some(Boolean) ? [make("section", {}, make("h3", {}, title), ...parts)] : []);

/** @param {Lookup} at */
function exposureOf(at) {
  const settings = [
    ifPositive(at("exif.FocalLength"), (length) => `${tenths(length)} mm`),
    ifPositive(at("exif.FNumber"), (stop) => `ƒ/${tenths(stop)}`),
    ifPositive(at("exif.ExposureTime"), (time) => (time < 0.3 ? `1/${Math.round(1 / time)} s` : `${tenths(time)} s`)),
    ifPositive([at("exif.ISOSpeedRatings")].flat()[0], (speed) => `ISO ${speed}`),
  ].filter(Boolean);
  return settings.length > 0 && make("ul", { className: "exposure" }, ...settings.map((setting) => make("li", {}, setting)));
}

/** @param {Lookup} at */
function positionOf(at) {
  const angles = ["gps.GPSLatitude", "gps.GPSLongitude"].map((name) => {
    const degrees = [at(name)].flat().reduce((/** @type {number} */ sum, value, i) => sum + Number(value) / 60 ** i, 0);
    return Number.isFinite(degrees) && `${degrees.toFixed(5)}° ${textOf(at(`${name}Ref`))}`;
  });
  return angles.every(Boolean) && angles.join(", ");
}

/**
 * @param {Lookup} at
 * @returns {Fact[]}
 */
function cameraOf(at) {
  const [maker, model, taken] = ["ifd0.Make", "ifd0.Model", "exif.DateTimeOriginal"].map((path) => textOf(at(path)));
  const [flash, bias] = [at("exif.Flash"), at("exif.ExposureBiasValue")];
  return [
    ["Camera", model.toLowerCase().startsWith(maker.split(" ")[0].toLowerCase()) ? model : `${maker} ${model}`.trim()],
    ["Lens", textOf(at("exif.LensModel") ?? at("xmp.Lens"))],
    // The camera's local time is stored as if it were UTC, so format it in UTC to show it
    // unchanged.
    ["Taken", taken && moment(taken, "UTC")],
    ["Compensation", typeof bias === "number" && bias !== 0 && `${bias > 0 ? "+" : ""}${tenths(bias)} EV`],
    ["Flash", typeof flash === "number" && (flash & 1 ? "Fired" : "Did not fire")],
    ["Position", positionOf(at)],
  ];
}

/** @param {[string, unknown][]} sections */
function everythingOf(sections) {
  const lists = sections.flatMap(([name, section]) => {
    const values = entriesOf(section);
    return [make("h3", {}, name), listOf(values.length > 0 ? values.map(([key, value]) => [key, textOf(value)]) : [["Value", textOf(section)]])];
  });
  return sections.length > 0 ? [make("section", {}, make("details", {}, make("summary", {}, "All metadata"), ...lists))] : [];
}

/** @param {FileRecord} file */
export function factsOf(file) {
  const sections = entriesOf(file.metadata);
  const values = new Map(sections.flatMap(([name, section]) => entriesOf(section).map(([key, value]) => [`${name}.${key}`, value])));
  /** @type {Lookup} */
  const at = (path) => values.get(path);
  /** @param {...string} paths */
  const first = (...paths) => paths.map((path) => textOf(at(path))).find(Boolean);

  /** @type {Fact[]} */
  const colour = [
    ["Profile", first("icc.description") ?? (at("exif.ColorSpace") === 1 && "sRGB")],
    ["Colour space", first("icc.colorSpace")],
    ["Rendering intent", first("icc.intent")],
    ["ICC version", first("icc.version")],
  ];
  /** @type {Fact[]} */
  const credits = [
    ["Creator", first("iptc.byline", "xmp.creator", "ifd0.Artist")],
    ["Copyright", first("iptc.copyright", "xmp.rights", "ifd0.Copyright")],
    ["Software", first("ifd0.Software", "xmp.CreatorTool")],
  ];
  /** @type {Fact[]} */
  const storage = [
    ["Type", file.type],
    ["Size", file.sha256 && size(file.filesize ?? 0)],
    ["Dimensions", file.width !== null && file.height !== null && `${file.width} × ${file.height}`],
    ["Duration", file.duration !== null && duration(file.duration)],
    ["Uploaded", file.uploaded_on && moment(file.uploaded_on)],
    ["Uploaded by", file.uploaded_by?.email],
    ["Id", file.id],
    ["SHA-256", file.sha256],
  ];
  return [
    ...sectionOf("Camera", exposureOf(at), listOf(cameraOf(at))),
    ...sectionOf("Colour", listOf(colour)),
    ...sectionOf("Credits", listOf(credits)),
    ...sectionOf("File", listOf(storage)),
    ...everythingOf(sections),
  ];
}
