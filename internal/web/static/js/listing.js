// The files that match a view, loaded page by page. Only a limited number of pages stay in
// memory.

import { limits, send } from "./api.js";
import { changed } from "./changes.js";
import { unfiled } from "./route.js";
import { rows, signedIn } from "./session.js";

/**
 * @import {Answer, Query, Summary} from "./api.js"
 * @import {Route} from "./route.js"
 * @typedef {Pick<Summary, "id" | "filesize">} Chosen
 */

const fields = "id,title,filename_download,type,filesize,duration,tags,modified_on,focal_point_x,focal_point_y,sha256,thumbhash,public";
const pagesKept = 20;
const mediaTypes = ["image", "video", "audio"];

/**
 * @param {Route} view
 * @returns {Query}
 */
export function queryOf({ folder, search, type, tag, sort }) {
  const conditions = [
    folder && { folder: folder === unfiled ? { _null: true } : { _eq: folder } },
    tag && { tags: { _contains: tag } },
    mediaTypes.includes(type) && { type: { _starts_with: `${type}/` } },
    type === "other" && { _or: [{ type: { _null: true } }, { _and: mediaTypes.map((media) => ({ type: { _nstarts_with: `${media}/` } })) }] },
  ].filter(Boolean);
  return { sort: sort || "-created_on", ...(search && { search }), ...(conditions.length > 0 && { filter: JSON.stringify({ _and: conditions }) }) };
}

export class Listing {
  count = 0;
  #query;
  #pageSize = Math.min(100, limits.rows);
  /** @type {Map<number, Summary[]>} */
  #pages = new Map();
  /** @type {Map<number, {done: Promise<void>, stop: AbortController}>} */
  #requests = new Map();

  /** @param {Query} query */
  constructor(query) {
    this.#query = query;
  }

  /**
   * @param {number} index
   * @returns {Summary | undefined}
   */
  at(index) {
    return this.#pages.get(Math.floor(index / this.#pageSize))?.[index % this.#pageSize];
  }

  /**
   * @param {string} id
   * @returns {number} -1 if the file is not in a loaded page
   */
  indexOf(id) {
    for (const [page, files] of this.#pages) {
      const place = files.findIndex((file) => file.id === id);
      if (place >= 0) return page * this.#pageSize + place;
    }
    return -1;
  }

  /** The files in the loaded pages. */
  held() {
    return [...this.#pages.values()].flat();
  }

  /**
   * Loads the pages that cover an index range, and aborts the requests for other pages.
   * @param {number} first
   * @param {number} last
   * @returns {Promise<boolean>} whether anything had to be loaded
   */
  async load(first, last) {
    const [from, to] = [first, last].map((index) => Math.floor(Math.max(0, index) / this.#pageSize));
    for (const [page, { stop }] of this.#requests) {
      if (page >= from && page <= to) continue;
      stop.abort();
      this.#requests.delete(page);
    }
    const missing = Array.from({ length: to - from + 1 }, (_, i) => from + i).filter((page) => !this.#pages.has(page));
    await Promise.all(missing.map((page) => this.#requests.get(page)?.done ?? this.#request(page)));
    for (const page of this.#pages.keys()) {
      if (this.#pages.size > pagesKept && (page < from || page > to)) this.#pages.delete(page);
    }
    return missing.length > 0;
  }

  /** @param {number} page */
  #request(page) {
    const stop = new AbortController();
    const done = this.#fetch(page, stop.signal).finally(() => stop.signal.aborted || this.#requests.delete(page));
    this.#requests.set(page, { done, stop });
    return done;
  }

  /**
   * @param {number} page
   * @param {AbortSignal} signal
   */
  async #fetch(page, signal) {
    const needsCount = this.#pages.size === 0;
    const query = { ...this.#query, fields, limit: this.#pageSize, page: page + 1, ...(needsCount && { meta: "filter_count" }) };
    try {
      /** @type {Answer<Summary[]>} */
      const { data, meta } = await signedIn(() => send("GET", "files", { query, signal }));
      this.#pages.set(page, data);
      if (needsCount) this.count = meta.filter_count;
      // Files may have been deleted since they were counted.
      if (data.length < this.#pageSize) this.count = Math.min(this.count, page * this.#pageSize + data.length);
    } catch (error) {
      if (!signal.aborted) throw error;
    }
  }

  /**
   * Returns the files in an index range of any length, for selecting. It throws if the
   * server's list no longer matches the loaded pages, rather than select the wrong files.
   * @param {number} first
   * @param {number} last
   * @returns {Promise<Chosen[]>}
   */
  async slice(first, last) {
    const seen = Array.from({ length: last - first + 1 }, (_, i) => this.at(first + i));
    if (seen.every((file) => file !== undefined)) return seen;
    /** @type {Chosen[]} */
    const run = await rows("files", { ...this.#query, fields: "id,filesize" }, first, seen.length);
    if (seen.every((file, i) => !file || file.id === run[i]?.id)) return run;
    changed("files");
    throw new Error("The list has changed meanwhile. Select the files again.");
  }
}
