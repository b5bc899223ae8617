// Formatting counts, sizes, times and errors for display.

/**
 * @param {number} count
 * @param {string} noun
 */
export const counted = (count, noun) => `${count.toLocaleString()} ${noun}${count === 1 ? "" : "s"}`;

/** @param {number} bytes */
export function size(bytes) {
  const units = ["B", "KB", "MB", "GB", "TB", "PB"];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  const amount = bytes / 1024 ** power;
  return `${amount.toFixed(power > 0 && amount < 10 ? 1 : 0)} ${units[power]}`;
}

/** @param {number} milliseconds */
export function duration(milliseconds) {
  const seconds = Math.round(milliseconds / 1000);
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60].slice(seconds < 3600 ? 1 : 0);
  return parts.map((value, i) => String(value).padStart(i ? 2 : 1, "0")).join(":");
}

/**
 * @param {string} written
 * @param {string} [timeZone]
 */
export function moment(written, timeZone) {
  const date = new Date(written);
  return Number.isNaN(date.getTime()) ? written : date.toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short", timeZone });
}

/** @param {string} written */
export const day = (written) => new Date(written).toLocaleDateString(undefined, { dateStyle: "medium" });

/**
 * A length of time in the largest unit that it is a whole number of, such as "30 days".
 * @param {number} seconds
 */
export function period(seconds) {
  const [unit, length] = Object.entries({ day: 86_400, hour: 3600, minute: 60 }).find(([, each]) => seconds % each === 0) ?? ["second", 1];
  return counted(seconds / length, unit);
}

/** @param {string} name */
export const extension = (name) => /\.([a-z0-9]{1,5})$/i.exec(name)?.[1].toUpperCase() ?? "";

/** @param {unknown} error */
export const reason = (error) => (error instanceof Error ? error.message : String(error));
