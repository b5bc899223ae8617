// The URLs of a file's contents.

import { address } from "./api.js";

/** @import {Query, Summary} from "./api.js" */

const renditions = {
  tile: { query: { width: 400, height: 400, fit: "cover" }, key: "system-medium-cover" },
  stage: { query: { width: 2000, height: 2000, fit: "inside", withoutEnlargement: "true" }, key: "system-large-contain" },
};

/**
 * @param {Summary} file
 * @returns {string} image, video, audio, text or file; each is also the name of an icon
 */
export function kindOf({ type }) {
  if (type && /^application\/(.*\+)?(json|xml|yaml|javascript)$/.test(type)) return "text";
  return /^(image|video|audio|text)\//.exec(type ?? "")?.[1] ?? "file";
}

/**
 * The URL of a file's asset. Browsers cache assets, so the v parameter changes whenever
 * the contents or the focal point do.
 * @param {Summary} file
 * @param {Query} query
 */
export function assetOf(file, query = {}) {
  return address(`assets/${file.id}`, { ...query, v: [file.sha256?.slice(0, 12), file.focal_point_x, file.focal_point_y].join("-") });
}

/**
 * Tries a rendition that is quick to make, then a preset, then the original, since
 * the server may allow only presets or no transformation at all.
 * @param {HTMLImageElement} image
 * @param {Summary} file
 * @param {keyof typeof renditions} use
 * @param {() => void} giveUp
 */
export function loadPicture(image, file, use, giveUp) {
  const { query, key } = renditions[use];
  /** @type {Query[]} */
  const choices = [{ ...query, format: /jpeg|hei[cf]/.test(file.type ?? "") ? "jpg" : "webp" }, { key }, {}];
  const tryNext = () => {
    const choice = choices.shift();
    if (choice) image.src = assetOf(file, choice);
    else giveUp();
  };
  image.onerror = () => image.hasAttribute("src") && tryNext();
  tryNext();
}
