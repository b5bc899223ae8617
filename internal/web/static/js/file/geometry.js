// The arithmetic of crops. Everything is in whole pixels of the upright picture.

/**
 * @typedef {{width: number, height: number}} Size
 * @typedef {{x: number, y: number}} Point
 * @typedef {Size & {left: number, top: number}} Area
 * @typedef {Point} Handle The edges that move: -1 is the left or top one, 1 the right or bottom one, 0 neither.
 */

/** @type {(value: number, least: number, most: number) => number} */
export const clamp = (value, least, most) => Math.max(least, Math.min(value, most));

/** @type {(point: Point, size: Size) => Point} */
export const pixelIn = ({ x, y }, { width, height }) => ({ x: clamp(Math.round(x), 0, width - 1), y: clamp(Math.round(y), 0, height - 1) });

/** @type {(area: Area) => Point} */
export const centreOf = ({ left, top, width, height }) => ({ x: left + width / 2, y: top + height / 2 });

/**
 * An area of the given size, as near to the corner as the bounds allow.
 * @param {Size} size
 * @param {Point} corner
 * @param {Size} bounds
 * @returns {Area}
 */
export function placed({ width, height }, { x, y }, bounds) {
  return { left: clamp(Math.round(x), 0, bounds.width - width), top: clamp(Math.round(y), 0, bounds.height - height), width, height };
}

/**
 * The largest area of a ratio around a point. It is what the server's fit=cover keeps.
 * @param {number} ratio width over height
 * @param {Point} point
 * @param {Size} bounds
 */
export function largestAround(ratio, point, bounds) {
  const width = clamp(Math.round(bounds.height * ratio), 1, bounds.width);
  const height = clamp(Math.round(bounds.width / ratio), 1, bounds.height);
  return placed({ width, height }, { x: point.x - width / 2, y: point.y - height / 2 }, bounds);
}

/**
 * The area after one of its handles is dragged to a point. The opposite edges stay.
 * @param {Area} area
 * @param {Handle} handle
 * @param {Point} to
 * @param {number} ratio 0 for any
 * @param {Size} bounds
 */
export function resized(area, handle, to, ratio, bounds) {
  const across = axisOf(handle.x, area.left, area.width, to.x, bounds.width);
  const down = axisOf(handle.y, area.top, area.height, to.y, bounds.height);
  let [width, height] = [Math.min(across.wanted, across.room), Math.min(down.wanted, down.room)];
  if (ratio) {
    const wanted = Math.max(handle.x ? across.wanted : 0, handle.y ? down.wanted * ratio : 0);
    width = Math.min(wanted, across.room, down.room * ratio);
    height = width / ratio;
  }
  const size = { width: Math.max(1, Math.round(width)), height: Math.max(1, Math.round(height)) };
  return placed(size, { x: across.startFor(size.width), y: down.startFor(size.height) }, bounds);
}

/**
 * One axis of a resize. It is measured from what stays put: the opposite edge, or the
 * middle if neither edge is dragged.
 * @param {number} edge
 * @param {number} start
 * @param {number} length
 * @param {number} to
 * @param {number} bound
 */
function axisOf(edge, start, length, to, bound) {
  const anchorShare = (1 - edge) / 2;
  const anchor = start + length * anchorShare;
  return {
    wanted: edge ? (to - anchor) * edge : length,
    room: edge > 0 ? bound - anchor : edge < 0 ? anchor : bound,
    startFor: (/** @type {number} */ newLength) => anchor - newLength * anchorShare,
  };
}

/** @type {(size: Size, quarters: number) => Size} */
export const turnedSize = ({ width, height }, quarters) => (quarters % 2 ? { width: height, height: width } : { width, height });

/**
 * Where an area is after its picture has made some quarter turns clockwise.
 * @param {Area} area
 * @param {Size} bounds before the turns
 * @param {number} quarters 0 to 3
 * @returns {Area}
 */
export function turnedArea(area, bounds, quarters) {
  if (quarters === 0) return area;
  const once = { left: bounds.height - area.top - area.height, top: area.left, ...turnedSize(area, 1) };
  return turnedArea(once, turnedSize(bounds, 1), quarters - 1);
}

/**
 * Where a pixel is after the picture is turned and then cropped.
 * @param {Point} pixel
 * @param {Size} bounds before the turns
 * @param {number} quarters
 * @param {Area} kept
 * @returns {Point | null} null if the crop leaves it out
 */
export function pixelAfter(pixel, bounds, quarters, kept) {
  const turned = turnedArea({ left: pixel.x, top: pixel.y, width: 1, height: 1 }, bounds, quarters);
  const [x, y] = [turned.left - kept.left, turned.top - kept.top];
  return x >= 0 && x < kept.width && y >= 0 && y < kept.height ? { x, y } : null;
}
