// Moving, zipping and deleting several files, each after a confirmation dialog.

import { address, ApiError } from "./api.js";
import { changed } from "./changes.js";
import { ask, complain, tell } from "./dialogs.js";
import { byId, make } from "./dom.js";
import { offerFolders } from "./folders.js";
import { counted, reason, size } from "./format.js";
import { destination } from "./route.js";
import { call } from "./session.js";

/**
 * @import {Watch} from "./transfer.js"
 * @typedef {Map<string, number>} Files Sizes by id.
 */

const batchSize = 500;

/** @param {Files} files */
const sizeOf = (files) => size([...files.values()].reduce((sum, bytes) => sum + bytes, 0));

/**
 * Returns a function that calls act on the ids in batches. If it fails and is called
 * again, it resumes at the batch that failed.
 * @param {Files} files
 * @param {(keys: string[]) => Promise<unknown>} act
 */
function inBatches(files, act) {
  const keys = [...files.keys()];
  let done = 0;
  return async (/** @type {Watch} */ { signal, report }) => {
    try {
      for (; done < keys.length; done += batchSize) {
        if (signal.aborted) throw new Error("Cancelled.");
        if (keys.length > batchSize) report(done / keys.length);
        await act(keys.slice(done, done + batchSize));
      }
    } catch (error) {
      throw done > 0 ? new Error(`Stopped after ${counted(done, "file")}. ${reason(error)}`) : error;
    } finally {
      changed("files");
    }
  };
}

/** @param {Files} files */
export async function moveFiles(files) {
  const folders = make("select");
  offerFolders(folders, destination());
  const moved = await ask({
    title: `Move ${counted(files.size, "file")}`,
    field: make("label", {}, "To", folders),
    action: "Move",
    run: inBatches(files, (keys) => call("PATCH", "files", { query: { fields: "id" }, body: { keys, data: { folder: folders.value || null } } })),
  });
  if (moved) tell(`Moved ${counted(files.size, "file")}.`);
  return moved;
}

/**
 * @param {Files} files
 * @param {string} what
 */
export function deleteFiles(files, what = counted(files.size, "file")) {
  return ask({
    title: `Delete ${what}?`,
    text: `This frees ${sizeOf(files)} and cannot be undone. Pages that use ${files.size === 1 ? "it" : "them"} will show a gap.`,
    action: "Delete",
    danger: true,
    run: inBatches(files, (body) => call("DELETE", "files", { body })),
  });
}

/** @param {Files} files */
export function zipFiles(files) {
  return ask({ title: `Download ${counted(files.size, "file")} as a zip?`, text: `It will be about ${sizeOf(files)}.`, action: "Download", run: () => download([...files.keys()]) });
}

/**
 * Submits a hidden form, the only way to have the browser stream a POST's response to disk.
 * @param {string[]} ids
 */
function download(ids) {
  const frame = byId("downloads", HTMLIFrameElement);
  // A successful download fires no load event in the frame, so a load means an error response.
  frame.onload = () => complain(new ApiError(0, frame.contentDocument?.querySelector("pre")?.textContent ?? ""));
  const form = make("form", { hidden: true, method: "post", target: frame.name, action: address("assets/files") });
  for (const value of ids) form.append(make("input", { type: "hidden", name: "ids", value }));
  document.body.appendChild(form).submit();
  form.remove();
}
