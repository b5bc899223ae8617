// One file in the grid. The same elements make a tile or a row of the list; grid.css and
// list.css arrange them.

import { icon, make } from "../core/dom.js";
import { day, duration, extension, moment, size } from "../core/format.js";
import { thumbnailOf } from "./thumbnail.js";

/** @import {Summary} from "../core/api.js" */

/** @param {Summary} file */
export const nameOf = (file) => file.title || file.filename_download;

export const waitingTile = () => make("div", { className: "tile waiting", role: "option", ariaLabel: "Loading" }, make("div", { className: "picture" }));

/**
 * @param {Summary} file
 * @param {"tile" | "largeTile"} use
 */
export function tileOf(file, use) {
  const type = extension(file.filename_download);
  const bytes = file.sha256 ? size(file.filesize ?? 0) : "No contents";
  const about = file.deleted_on ? [`Deleted ${day(file.deleted_on)}`] : [type, bytes];
  const badges = make(
    "div",
    { className: "badges" },
    file.public && !file.deleted_on && make("span", { role: "img", ariaLabel: "Public" }, icon("globe")),
    file.duration !== null && make("span", {}, file.type?.startsWith("video/") && icon("play"), duration(file.duration)),
  );
  /** @type {(column: string, text: string) => HTMLElement} */
  const cell = (column, text) => make("span", { className: `cell clip ${column}` }, text);
  return make(
    "div",
    { className: "tile", role: "option", title: nameOf(file) },
    thumbnailOf(file, use),
    make("span", { className: "mark" }, icon("check")),
    make("p", { className: "tile-name clip" }, nameOf(file)),
    make("p", { className: "tile-about clip hint" }, about.filter(Boolean).join(" · ")),
    badges,
    cell("column-type", type),
    cell("column-size", bytes),
    cell("column-created", moment(file.created_on)),
    cell("column-modified", moment(file.deleted_on ?? file.modified_on)),
    // An option cannot hold a button. Without a pointer, the menu opens with Shift+F10.
    make("span", { className: "tile-more" }, icon("more")),
  );
}
