// The picture that stands for a file in the file view: the file itself, or its preview.

import { assetOf, whyNot } from "../core/pictures.js";
import { server } from "../core/session.js";

/**
 * @import {Query} from "../core/api.js"
 * @import {OpenFile} from "./detail.js"
 * @typedef {{type: string | null}} Typed
 */

const stageSide = 2000;
/** A square of this side is within the server's default limit on a result's pixels. */
const zoomedSide = 7000;

/** @param {Typed} file */
export const isDrawing = ({ type }) => type === "image/svg+xml";

/** @param {Typed} file */
export const isWebPicture = ({ type }) => /^image\/(p?jpe?g|(x-|a)?png|webp|gif|avif|(x-(ms-)?)?bmp|svg\+xml)$/.test(type ?? "");

/**
 * Whether /assets transforms the file itself. Other files need the parameter preview.
 * @param {Typed} file
 */
export const isTransformable = (file) => (isWebPicture(file) && !isDrawing(file)) || /^image\/(tiff|hei[cf])$/.test(file.type ?? "");

/** @param {Typed} file */
export const mayBeTransparent = ({ type }) => /^image\/.*(png|webp|gif|avif|tiff|svg|jxl|icon)/.test(type ?? "");

/**
 * The query for a picture of the file that fits in a square.
 * @param {Typed} file
 * @param {number} side
 * @returns {Query}
 */
export function stillQuery(file, side) {
  /** @type {Query} A preview of an animation would be only its first frame. */
  const source = isTransformable(file) ? {} : { preview: "" };
  if (server.transformMode !== "all") return { ...source, key: side > 300 ? "system-large-contain" : "system-medium-contain" };
  return { ...source, width: side, height: side, fit: "inside", withoutEnlargement: "true", format: mayBeTransparent(file) ? "webp" : "jpg" };
}

/** @param {OpenFile} file */
export const stillOf = (file) => assetOf(file, isDrawing(file) ? {} : stillQuery(file, stageSide));

/**
 * The URL of the most detailed picture that a browser can show.
 * @param {OpenFile} file
 */
export const fullSizeOf = (file) => assetOf(file, isWebPicture(file) ? {} : stillQuery(file, zoomedSide));

/**
 * Loads the file's still. If the server cannot make one of a picture, the browser may
 * yet be able to show the original.
 * @param {HTMLImageElement} image
 * @param {OpenFile} file
 * @param {(why: string) => void} giveUp
 */
export function loadStill(image, file, giveUp) {
  const still = stillOf(file);
  image.onerror = async () => {
    if (image.src !== assetOf(file) && file.type?.startsWith("image/")) image.src = assetOf(file);
    else giveUp(await whyNot(still));
  };
  image.src = still;
}
