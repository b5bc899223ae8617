// The files that match a view, loaded page by page. Only a limited number of pages stay in
// memory.

import { limits, send } from "../core/api.js";
import { changed } from "../core/changes.js";
import { rows, signedIn } from "../core/session.js";

/**
 * @import {Answer, Query, Summary} from "../core/api.js"
 * @typedef {Pick<Summary, "id" | "filesize">} Chosen
 */

const storedFields = "id,title,filename_download,type,filesize,duration,folder,created_on,modified_on,focal_point_x,focal_point_y,sha256,thumbhash,public";
const fields = { files: `${storedFields},has_preview`, trash: `${storedFields},deleted_on` };
const pagesKept = 20;

export class Listing {
  count = 0;
  #query;
  #path;
  #pageSize = Math.min(100, limits.rows);
  /** @type {Map<number, Summary[]>} */
  #pages = new Map();
  /** @type {Map<number, {done: Promise<void>, stop: AbortController}>} */
  #requests = new Map();

  /**
   * @param {Query} query
   * @param {"files" | "trash"} path
   */
  constructor(query, path = "files") {
    this.#query = query;
    this.#path = path;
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
    const query = { ...this.#query, fields: fields[this.#path], limit: this.#pageSize, page: page + 1, ...(needsCount && { meta: "filter_count" }) };
    try {
      /** @type {Answer<Summary[]>} */
      const { data, meta } = await signedIn(() => send("GET", this.#path, { query, signal }));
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
    const run = await rows(this.#path, { ...this.#query, fields: "id,filesize" }, first, seen.length);
    if (seen.every((file, i) => !file || file.id === run[i]?.id)) return run;
    changed("files");
    throw new Error("The list has changed meanwhile. Select the files again.");
  }
}
