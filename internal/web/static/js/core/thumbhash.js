// Draws a ThumbHash: the lowest frequencies of a picture's cosine transform.

import { make } from "./dom.js";

/** @typedef {{constant: number, terms: {fx: number, fy: number, weight: number}[]}} Channel */

const pixelsPerTerm = 2;

/**
 * Reads integers of any bit width, least significant bit first.
 * @param {string} bytes
 */
function bitReader(bytes) {
  let used = 0;
  /** @param {number} bits */
  const number = (bits) => {
    let value = 0;
    for (let bit = 0; bit < bits; bit++, used++) value |= ((bytes.charCodeAt(used >> 3) >> (used & 7)) & 1) << bit;
    return value;
  };
  return { number, fraction: (/** @type {number} */ bits) => number(bits) / (2 ** bits - 1) };
}

/** @param {string} hash */
function parse(hash) {
  const { number, fraction } = bitReader(atob(hash));
  const [light, yellow, red, lightScale] = [fraction(6), fraction(6) * 2 - 1, fraction(6) * 2 - 1, fraction(5)];
  const [hasAlpha, short, yellowScale, redScale, isWide] = [number(1), number(3), fraction(6), fraction(6), number(1)];
  const [alpha, alphaScale] = hasAlpha ? [fraction(4), fraction(4)] : [1, 0];
  const long = hasAlpha ? 5 : 7;
  const [across, down] = isWide ? [long, short] : [short, long];

  /** @type {(constant: number, scale: number, nx: number, ny: number) => Channel} */
  const channel = (constant, scale, nx, ny) => {
    const terms = [];
    for (let fy = 0; fy < ny; fy++) {
      for (let fx = fy ? 0 : 1; fx * ny < nx * (ny - fy); fx++) terms.push({ fx, fy, weight: 2 * scale * (fraction(4) * 2 - 1) });
    }
    return { constant, terms };
  };
  const channels = [
    channel(light, lightScale, Math.max(3, across), Math.max(3, down)),
    channel(yellow, yellowScale, 3, 3),
    channel(red, redScale, 3, 3),
    channel(alpha, alphaScale, 5, hasAlpha ? 5 : 0),
  ];
  return { channels, width: Math.max(1, across) * pixelsPerTerm, height: Math.max(1, down) * pixelsPerTerm };
}

/**
 * @param {string | null} hash
 * @returns {HTMLCanvasElement | null} a few pixels, which the browser blurs as it scales them
 */
export function placeholder(hash) {
  if (!hash) return null;
  const { channels, width, height } = parse(hash);
  const picture = new ImageData(width, height);
  for (let pixel = 0; pixel < width * height; pixel++) {
    const x = (Math.PI * ((pixel % width) + 0.5)) / width;
    const y = (Math.PI * (Math.floor(pixel / width) + 0.5)) / height;
    const [light, yellow, red, alpha] = channels.map(({ constant, terms }) =>
      terms.reduce((sum, { fx, fy, weight }) => sum + weight * Math.cos(fx * x) * Math.cos(fy * y), constant),
    );
    const colour = [light + yellow / 3 + red / 2, light + yellow / 3 - red / 2, light - (2 * yellow) / 3, alpha];
    picture.data.set(colour.map((value) => value * 255), 4 * pixel);
  }
  const canvas = make("canvas", { width, height });
  canvas.getContext("2d", { willReadFrequently: true })?.putImageData(picture, 0, 0);
  return canvas;
}
