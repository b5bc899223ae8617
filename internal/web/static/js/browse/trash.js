// Moving files to the trash, restoring them, and deleting them for ever.

import { limits } from "../core/api.js";
import { batchSize, inBatches, perform, sizeOf } from "./batches.js";
import { changed } from "../core/changes.js";
import { clearSelection, deselect } from "./choosing.js";
import { ask, offerUndo, tell } from "../core/dialogs.js";
import { part } from "../core/dom.js";
import { counted, period } from "../core/format.js";
import { inTrash, onRoute } from "../core/route.js";
import { call } from "../core/session.js";

/** @import {Files} from "./batches.js" */

/**
 * @param {Files} files
 * @param {string} what
 */
export async function deleteFiles(files, what = counted(files.size, "file")) {
  const run = inBatches(files, (body) => call("DELETE", "files", { query: { trash: "true" }, body }));
  if (!(await perform(files, { title: `Move ${what} to the trash?`, action: "Delete", run }))) return false;
  deselect(files.keys());
  offerUndo(`Moved ${what} to the trash.`, () => restoreFiles(files, what));
  return true;
}

/**
 * @param {Files} files
 * @param {string} what
 */
export async function restoreFiles(files, what = counted(files.size, "file")) {
  const run = inBatches(files, (keys) => call("POST", "trash/restore", { query: { fields: "id" }, body: { keys } }));
  if (!(await perform(files, { title: `Restore ${what}?`, action: "Restore", run }))) return false;
  deselect(files.keys());
  tell(`Restored ${what}.`);
  return true;
}

/**
 * @param {Files} files
 * @param {string} what
 */
export function purgeFiles(files, what = counted(files.size, "file")) {
  return ask({
    title: `Delete ${what} for ever?`,
    text: `This frees ${sizeOf(files)} and cannot be undone.`,
    action: "Delete for ever",
    danger: true,
    run: inBatches(files, (keys) => call("DELETE", "trash", { body: { keys } })),
  });
}

/** @returns {Promise<number>} */
const countTrash = async () => (await call("GET", "trash", { query: { "aggregate[count]": "*" } }))[0].count;

function emptyTrash() {
  return ask({
    title: "Empty the trash?",
    text: "Every file in the trash is deleted for ever, including any that a search or filter hides. This cannot be undone.",
    action: "Empty trash",
    danger: true,
    async run({ signal, report }) {
      const limit = Math.min(batchSize, limits.rows);
      const count = await countTrash();
      try {
        for (let done = 0; done < count; done += limit) {
          if (signal.aborted) throw new Error("Cancelled.");
          if (count > limit) report(done / count);
          // Oldest first and no more than were counted, to spare a file that is trashed meanwhile.
          await call("DELETE", "trash", { body: { query: { sort: ["deleted_on"], limit: Math.min(limit, count - done) } } });
        }
      } finally {
        clearSelection();
        changed("files");
      }
    },
  });
}

async function showRetention() {
  if (!inTrash() || part("trash-period").textContent) return;
  /** @type {{files: {trashTTL: number}} | undefined} The listing reports a server that is failing. */
  const info = await call("GET", "server/info").catch(() => undefined);
  if (info) part("trash-period").textContent = `Files are deleted for ever after ${period(info.files.trashTTL)} in the trash.`;
}

export function startTrash() {
  part("trash-empty").onclick = emptyTrash;
  onRoute(showRetention);
  showRetention();
}
