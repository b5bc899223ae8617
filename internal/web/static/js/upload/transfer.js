// Sending one file: as a form, or with tus if it is large.

import { address, ApiError, canPass, hasStatus, limits, pause } from "../core/api.js";
import { size } from "../core/format.js";
import { signedIn } from "../core/session.js";

/**
 * @typedef {{signal: AbortSignal, report: (share: number) => void}} Watch
 * @typedef {{id?: string, folder?: string}} Target The file to replace, or the folder to add to.
 */

const tus = { "Tus-Resumable": "1.0.0" };
const maxFailures = 8;

/**
 * Sends one request with XMLHttpRequest, because fetch cannot report upload progress.
 * @param {string} method
 * @param {string} path
 * @param {Record<string, string>} headers
 * @param {Blob | FormData | null} body
 * @param {Partial<Watch>} watch
 * @returns {Promise<XMLHttpRequest>}
 */
function exchange(method, path, headers, body, { signal, report }) {
  return signedIn(() => {
    signal?.throwIfAborted();
    const request = new XMLHttpRequest();
    const abort = () => request.abort();
    request.open(method, address(path));
    for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
    request.upload.onprogress = ({ loaded, total }) => total && report?.(loaded / total);
    signal?.addEventListener("abort", abort);
    request.send(body);
    return new Promise((resolve, reject) => {
      request.onloadend = () => {
        signal?.removeEventListener("abort", abort);
        if (request.status >= 200 && request.status < 300) resolve(request);
        else reject(signal?.aborted ? new Error("Cancelled.") : new ApiError(request.status, request.responseText));
      };
    });
  });
}

/**
 * @param {File} file
 * @param {Target} target
 * @param {Watch} watch
 */
export async function sendFile(file, target, watch) {
  if (file.size > limits.uploadSize) throw new Error(`It is larger than the limit of ${size(limits.uploadSize)}.`);
  if (limits.chunkSize > 0 && file.size > limits.chunkSize) return sendResumably(file, target, watch);
  const form = new FormData();
  if (target.folder) form.append("folder", target.folder);
  form.append("file", file, file.name);
  await exchange(target.id ? "PATCH" : "POST", target.id ? `files/${target.id}` : "files", {}, form, watch);
}

/**
 * Uploads with tus. The upload's path is kept in localStorage, so that choosing the same
 * file after a reload resumes it.
 * @param {File} file
 * @param {Target} target
 * @param {Watch} watch
 */
async function sendResumably(file, target, { signal, report }) {
  const storageKey = `filedock-upload ${JSON.stringify([address(""), file.name, file.size, file.lastModified, target])}`;
  for (let failures = 0; ; failures++) {
    let path = localStorage.getItem(storageKey);
    try {
      let offset = path ? await offsetOf(path, signal) : null;
      if (!path || offset === null) {
        localStorage.setItem(storageKey, (path = await create(file, target, signal)));
        offset = 0;
      }
      for (; offset < file.size; failures = 0) {
        const start = offset;
        const chunk = file.slice(start, start + limits.chunkSize);
        const headers = { ...tus, "Upload-Offset": String(start), "Content-Type": "application/offset+octet-stream" };
        await exchange("PATCH", path, headers, chunk, { signal, report: (share) => report((start + share * chunk.size) / file.size) });
        offset += chunk.size;
      }
      return localStorage.removeItem(storageKey);
    } catch (error) {
      if (signal.aborted && path) {
        localStorage.removeItem(storageKey);
        await exchange("DELETE", path, tus, null, {});
      }
      // 409 means that the server has more bytes than it acknowledged. The retry asks for its
      // offset.
      if (signal.aborted || failures >= maxFailures || !(canPass(error) || hasStatus(error, 409))) throw error;
      await pause(Math.min(500 * 2 ** failures, 30_000), signal);
    }
  }
}

/**
 * @param {string} path
 * @param {AbortSignal} signal
 * @returns {Promise<number | null>} null if the upload has expired, or is someone else's
 */
async function offsetOf(path, signal) {
  try {
    return Number((await exchange("HEAD", path, tus, null, { signal })).getResponseHeader("Upload-Offset"));
  } catch (error) {
    if (hasStatus(error, 400, 403, 404, 410)) return null;
    throw error;
  }
}

/**
 * @param {File} file
 * @param {Target} target
 * @param {AbortSignal} signal
 */
async function create(file, target, signal) {
  const metadata = Object.entries({ ...target, filename_download: file.name, type: file.type })
    .filter(([, value]) => value)
    .map(([name, value]) => `${name} ${btoa(String.fromCharCode(...new TextEncoder().encode(value)))}`);
  const created = await exchange("POST", "files/tus", { ...tus, "Upload-Length": String(file.size), "Upload-Metadata": metadata.join() }, null, { signal });
  // Use only the id from Location, whose host may differ from the one that the page was opened
  // at.
  return `files/tus/${created.getResponseHeader("Location")?.split("/").pop()}`;
}
