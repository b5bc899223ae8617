// Calls to the public API, with the session's cookie.

/**
 * @typedef {object} Summary The file fields that a grid tile needs.
 * @property {string} id
 * @property {string | null} title
 * @property {string} filename_download
 * @property {string | null} type
 * @property {number | null} filesize
 * @property {number | null} duration
 * @property {string | null} folder
 * @property {string} created_on
 * @property {string} modified_on
 * @property {number | null} focal_point_x
 * @property {number | null} focal_point_y
 * @property {string | null} sha256 null while there are no contents
 * @property {string | null} thumbhash
 * @property {boolean} public
 * @property {boolean} [has_preview] not in the trash
 * @property {string} [deleted_on] only in the trash
 *
 * @typedef {object} Details The other file fields, which the detail view needs.
 * @property {string | null} description
 * @property {string | null} location
 * @property {string[] | null} tags
 * @property {string | null} charset
 * @property {number | null} width
 * @property {number | null} height
 * @property {string | null} uploaded_on
 * @property {{email: string} | null} uploaded_by
 * @property {unknown} metadata
 * @property {string | null} url
 * @property {string | null} url_expires
 * @property {string | null} url_short
 *
 * @typedef {Summary & Details} FileRecord
 * @typedef {Record<string, string | number>} Query
 * @typedef {{query?: Query, body?: unknown, headers?: Record<string, string>, signal?: AbortSignal}} Options
 */

/**
 * @template T
 * @typedef {{data: T, meta: {filter_count: number}}} Answer
 */

export class ApiError extends Error {
  /**
   * @param {number} status 0 if no response arrived
   * @param {string} body
   */
  constructor(status, body = "") {
    let message = status ? `The server answered with ${status}.` : "The server cannot be reached.";
    try {
      message = JSON.parse(body).errors[0].message;
    } catch {
      // The body is empty or not an API error, such as a proxy's error page. Keep the default
      // message.
    }
    super(message);
    this.status = status;
  }
}

/**
 * @param {unknown} error
 * @param {...number} statuses
 */
export const hasStatus = (error, ...statuses) => error instanceof ApiError && statuses.includes(error.status);

/**
 * Whether the error is transient, and so worth a retry.
 * @param {unknown} error
 */
export const canPass = (error) => hasStatus(error, 0, 408, 423, 429, 500, 502, 503, 504);

/** The server's limits, which session.js fills in. */
export const limits = { rows: Infinity, uploadSize: Infinity, chunkSize: 0 };

/**
 * The URL of an API route. It is resolved relative to the page, so it also works when
 * Filedock is served under a sub-path.
 * @param {string} path
 * @param {Query} query
 */
export function address(path, query = {}) {
  const url = new URL(`../${path}`, location.href);
  for (const [name, value] of Object.entries(query)) url.searchParams.set(name, String(value));
  return url.href;
}

/**
 * Sends one request, and returns the whole response body, with both data and meta.
 * @template T
 * @param {string} method
 * @param {string} path
 * @param {Options} options
 * @returns {Promise<Answer<T>>}
 */
export async function send(method, path, { query, body, headers, signal } = {}) {
  let response, text;
  try {
    response = await fetch(address(path, query), { method, signal, body: JSON.stringify(body), headers: { "Content-Type": "application/json", ...headers } });
    text = await response.text();
  } catch {
    signal?.throwIfAborted();
    throw new ApiError(0);
  }
  if (!response.ok) throw new ApiError(response.status, text);
  return /** @type {Answer<T>} */ (JSON.parse(text || "{}"));
}

/**
 * @param {number} milliseconds
 * @param {AbortSignal} signal ends the pause early
 * @returns {Promise<void>}
 */
export function pause(milliseconds, signal) {
  return new Promise((resolve) => AbortSignal.any([signal, AbortSignal.timeout(milliseconds)]).addEventListener("abort", () => resolve()));
}
