// Turns the route's folder, filters and sort into the API's query parameters.

import { trash, unfiled } from "../core/route.js";

/**
 * @import {Query} from "../core/api.js"
 * @import {Route} from "../core/route.js"
 */

const mediaTypes = ["image", "video", "audio"];
const kilobyte = 1024;
const megabyte = 1024 * kilobyte;

/** @type {Map<string, [from: number, below?: number]>} */
const sizeRanges = new Map([
  ["tiny", [0, 100 * kilobyte]],
  ["small", [100 * kilobyte, megabyte]],
  ["medium", [megabyte, 10 * megabyte]],
  ["large", [10 * megabyte, 100 * megabyte]],
  ["huge", [100 * megabyte]],
]);

/**
 * The first and last day of a date filter such as "2024-01-01..2024-03-31", at midnight
 * in the user's time zone. An end that is left open, or is not a date, is undefined.
 * @param {string} date
 */
export function daysOf(date) {
  const [first, last] = date.split("..").map((day) => new Date(/^\d{4}-\d\d-\d\d$/.test(day) ? `${day}T00:00` : NaN));
  return [first, last].map((day) => (day && !Number.isNaN(day.getTime()) ? day : undefined));
}

/**
 * @param {Date} day
 * @param {number} days
 */
const daysAfter = (day, days) => new Date(day.getFullYear(), day.getMonth(), day.getDate() + days);

/**
 * @param {string} date
 * @returns {(Date | undefined)[]} the start of the period, and the first moment after it
 */
function periodOf(date) {
  const today = new Date();
  const newYear = new Date(today.getFullYear(), 0);
  if (date === "today") return [daysAfter(today, 0)];
  if (date === "week") return [daysAfter(today, -6)];
  if (date === "month") return [daysAfter(today, -29)];
  if (date === "year") return [newYear];
  if (date === "last-year") return [new Date(today.getFullYear() - 1, 0), newYear];
  const [first, last] = daysOf(date);
  return [first, last && daysAfter(last, 1)];
}

/**
 * @param {string} field
 * @param {(Date | number | undefined)[]} range includes its start but not its end
 */
const within = (field, [from, below]) => [from !== undefined && { [field]: { _gte: from } }, below !== undefined && { [field]: { _lt: below } }];

/** @param {string} type */
function typeCondition(type) {
  if (mediaTypes.includes(type)) return { type: { _starts_with: `${type}/` } };
  if (type === "pdf") return { type: { _eq: "application/pdf" } };
  return type === "other" && { _or: [{ type: { _null: true } }, { _and: mediaTypes.map((media) => ({ type: { _nstarts_with: `${media}/` } })) }] };
}

/**
 * The sort in effect, such as "-filesize".
 * @param {Route} view
 */
export function sortOf({ folder, sort }) {
  if (folder === trash) return sort || "-deleted_on";
  return sort && !sort.endsWith("deleted_on") ? sort : "-created_on";
}

/**
 * @param {Route} view
 * @returns {Query}
 */
export function queryOf(view) {
  const { folder, search, type, tag, date, size, uploader } = view;
  const conditions = [
    folder && folder !== trash && { folder: folder === unfiled ? { _null: true } : { _eq: folder } },
    typeCondition(type),
    ...tag.map((name) => ({ tags: { _icontains: name } })),
    ...within("created_on", periodOf(date)),
    ...within("filesize", sizeRanges.get(size) ?? []),
    uploader && { uploaded_by: { _eq: uploader === "me" ? "$CURRENT_USER" : uploader } },
  ].filter(Boolean);
  return {
    // title_order puts Banner2 before Banner10.
    sort: sortOf(view).replace(/^(-?)title$/, "$1title_order"),
    ...(search && { words: search }),
    ...(conditions.length > 0 && { filter: JSON.stringify({ _and: conditions }) }),
  };
}
