// Adding a file from a URL, as a job on the server.

import { canPass, pause } from "../core/api.js";
import { ask } from "../core/dialogs.js";
import { make } from "../core/dom.js";
import { destination } from "../core/route.js";
import { call } from "../core/session.js";
import { enqueue } from "./tray.js";

/**
 * @import {Watch} from "./transfer.js"
 * @typedef {{id: string, status: string, bytes_received: number, bytes_total: number | null, error: {message: string} | null}} Job
 */

const pollEvery = 400;

/**
 * @param {string} url
 * @param {string | null} folder
 * @param {Watch} watch
 */
async function runImport(url, folder, { signal, report }) {
  /** @type {Job} */
  let job = await call("POST", "files/import", { body: { url, data: { folder } }, headers: { Prefer: "respond-async" } });
  const path = `files/import/${job.id}`;
  while (job.status !== "done") {
    // Cancel the job at its first error too: the server would keep retrying for a long time while
    // the user waits.
    if (signal.aborted || job.error) {
      await call("DELETE", path);
      throw new Error(job.error?.message);
    }
    report(job.bytes_total ? Math.min(1, job.bytes_received / job.bytes_total) : 0);
    await pause(pollEvery, signal);
    try {
      job = await call("GET", path);
    } catch (error) {
      if (!canPass(error)) throw error;
    }
  }
}

export function importFile() {
  const input = make("input", { type: "url", required: true, placeholder: "https://example.com/photo.jpg" });
  const folder = destination();
  ask({
    title: "Import from a URL",
    field: make("label", {}, "URL", input),
    action: "Import",
    run: () => enqueue([{ name: input.value, bytes: 0, run: (watch) => runImport(input.value, folder, watch) }]),
  });
}
