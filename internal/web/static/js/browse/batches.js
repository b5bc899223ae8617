// Acting on many files a batch at a time, and moving them.

import { limits } from "../core/api.js";
import { changed } from "../core/changes.js";
import { ask, complain, offerUndo, tell } from "../core/dialogs.js";
import { make } from "../core/dom.js";
import { folderOf, offerFolders } from "../core/folders.js";
import { counted, reason, size } from "../core/format.js";
import { destination } from "../core/route.js";
import { call } from "../core/session.js";

/**
 * @import {Watch} from "../upload/transfer.js"
 * @typedef {Map<string, number>} Files Sizes by id.
 * @typedef {(watch: Watch) => Promise<void>} Work
 */

export const batchSize = 500;
/** How many ids go in one URL. */
const idsPerRead = 100;

/** @param {Files} files */
export const sizeOf = (files) => size([...files.values()].reduce((sum, bytes) => sum + bytes, 0));

/**
 * Returns a function that calls act on the ids in batches. If it fails and is called
 * again, it resumes at the batch that failed.
 * @param {Files} files
 * @param {(keys: string[]) => Promise<unknown>} act
 * @returns {Work}
 */
export function inBatches(files, act) {
  const keys = [...files.keys()];
  let done = 0;
  return async ({ signal, report }) => {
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

/**
 * Does work that can be undone, without asking first. More than one batch takes a while,
 * so that gets a dialog with a progress bar.
 * @param {Files} files
 * @param {{title: string, action: string, run: Work}} question
 * @returns {Promise<boolean>} whether it was done
 */
export async function perform(files, question) {
  if (files.size > batchSize) return ask(question);
  try {
    await question.run({ signal: new AbortController().signal, report() {} });
    return true;
  } catch (error) {
    complain(error);
    return false;
  }
}

/**
 * Reads the id and one other field of each of these files.
 * @template T
 * @param {string[]} keys
 * @param {string} field
 * @returns {Promise<(T & {id: string})[]>}
 */
export async function readFiles(keys, field) {
  const limit = Math.min(idsPerRead, limits.rows);
  const found = [];
  for (let start = 0; start < keys.length; start += limit) {
    found.push(...(await call("GET", "files", { query: { fields: `id,${field}`, limit, "filter[id][_in]": keys.slice(start, start + limit).join() } })));
  }
  return found;
}

/** @param {unknown} body any of the bodies that PATCH /files takes */
export const updateFiles = (body) => call("PATCH", "files", { query: { fields: "id" }, body });

/**
 * Prepares a move. A move of one batch remembers where the files were, so that it can be undone.
 * @param {Files} files
 * @param {() => string | null} target
 * @param {string} what
 */
function planMove(files, target, what) {
  /** @type {{id: string, folder: string | null}[] | undefined} */
  let before;
  const run = inBatches(files, async (keys) => {
    if (files.size <= batchSize) before = await readFiles(keys, "folder");
    await updateFiles({ keys, data: { folder: target() } });
  });
  const announce = () => {
    const text = `Moved ${what} to ${folderOf(target())?.name ?? "Unfiled"}.`;
    if (!before) return tell(text);
    offerUndo(text, async () => {
      await updateFiles(before);
      changed("files");
      tell(`Moved ${what} back.`);
    });
  };
  return { run, announce };
}

/**
 * Asks for a folder, and moves the files there.
 * @param {Files} files
 */
export async function moveFiles(files, what = counted(files.size, "file")) {
  const folders = make("select");
  offerFolders(folders, destination());
  const { run, announce } = planMove(files, () => folders.value || null, what);
  const moved = await ask({ title: `Move ${what}`, field: make("label", {}, "To", folders), action: "Move", run });
  if (moved) announce();
  return moved;
}

/**
 * @param {Files} files
 * @param {string | null} folder
 */
export async function moveFilesTo(files, folder, what = counted(files.size, "file")) {
  const { run, announce } = planMove(files, () => folder, what);
  const moved = await perform(files, { title: `Move ${what}?`, action: "Move", run });
  if (moved) announce();
  return moved;
}
