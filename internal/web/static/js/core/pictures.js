// The URLs of a file's contents.

import { address, ApiError } from "./api.js";

/** @import {Query, Summary} from "./api.js" */

const renditions = {
  tile: { query: { width: 400, height: 400, fit: "cover" }, key: "system-medium-cover" },
  largeTile: { query: { width: 720, height: 720, fit: "cover" }, key: "system-large-cover" },
};

/** The types that the server transforms as they are. Any other needs ?preview. */
const plainPicture = /^image\/(jpeg|a?png|webp|gif|tiff|avif|hei[cf]|(x-ms-)?bmp|svg\+xml)/;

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
 * Asks the server why a picture did not load, since an <img> does not tell.
 * @param {string} url
 */
export async function whyNot(url) {
  try {
    const response = await fetch(url, { headers: { Range: "bytes=0-0" }, redirect: "manual" });
    return response.status >= 400 ? new ApiError(response.status, await response.text()).message : "This browser cannot show the picture.";
  } catch {
    return new ApiError(0).message;
  }
}

/**
 * Tries a rendition that is quick to make, then a preset, then the original, since
 * the server may allow only presets or no transformation at all.
 * @param {HTMLImageElement} image
 * @param {Summary} file
 * @param {keyof typeof renditions} use
 * @param {(why: string) => void} giveUp
 */
export function loadPicture(image, file, use, giveUp) {
  const type = file.type ?? "";
  const isPlain = plainPicture.test(type);
  /** @type {Query} */
  const source = isPlain ? {} : { preview: "" };
  /** @type {Query} */
  const quick = { ...source, ...renditions[use].query, format: /jpeg|hei[cf]|^video/.test(type) ? "jpg" : "webp" };
  const preset = { ...source, key: renditions[use].key };
  // A page is known by its top, so a tile gets the whole page rather than its middle.
  if (type === "application/pdf") {
    Object.assign(quick, { height: 2 * Number(quick.width), fit: "inside" });
    preset.key = preset.key.replace("cover", "contain");
  }
  const choices = isPlain || type.includes("icon") ? [quick, preset, {}] : [quick, preset];
  const tryNext = async () => {
    const choice = choices.shift();
    if (choice) image.src = assetOf(file, choice);
    else giveUp(await whyNot(assetOf(file, preset)));
  };
  image.onerror = () => image.hasAttribute("src") && tryNext();
  tryNext();
}
