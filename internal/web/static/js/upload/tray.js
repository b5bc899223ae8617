// The queue of uploads and imports. Only running and failed tasks get a row.

import { changed } from "../core/changes.js";
import { byId, icon, make, part } from "../core/dom.js";
import { counted, reason } from "../core/format.js";

/**
 * @import {Watch} from "./transfer.js"
 * @typedef {{name: string, bytes: number, isFolder?: boolean, run: (watch: Watch) => Promise<unknown>}} Task
 */

// A browser opens at most six connections to a server, and the grid needs some of them.
const atOnce = 3;
const overall = byId("tray-progress", HTMLProgressElement);

/** @type {Task[]} */
const waiting = [];
/** @type {Set<AbortController>} */
const running = new Set();
let added = 0;
let failed = 0;

/**
 * A task's share of the progress bar. The constant is added because even an empty file takes time.
 * @param {Task} task
 */
const weightOf = (task) => task.bytes + 65_536;
const isBusy = () => running.size + waiting.length > 0;

function summarise() {
  const all = added + failed + running.size + waiting.length;
  const summary = isBusy() ? `Added ${added.toLocaleString()} of ${counted(all, "file")}` : `Added ${counted(added, "file")}`;
  part("tray-summary").textContent = failed ? `${summary}, ${failed.toLocaleString()} failed` : summary;
  part("tray-close").textContent = isBusy() ? "Cancel all" : "Close";
  part("tray").hidden = all === 0;
  overall.hidden = !isBusy();
}

/** @param {Task[]} tasks */
export function enqueue(tasks) {
  if (!isBusy()) Object.assign(overall, { value: 0, max: 1 });
  for (const task of tasks) waiting.push(task);
  overall.max += tasks.reduce((sum, task) => sum + weightOf(task), 0);
  advance();
}

function advance() {
  for (let task; running.size < atOnce && (task = waiting.shift()); ) run(task);
  summarise();
}

/** @param {Task} task */
async function run(task) {
  const stop = new AbortController();
  const progress = make("progress", { value: 0, ariaLabel: task.name });
  const cancel = make("button", { className: "quiet square", ariaLabel: `Cancel ${task.name}`, onclick: () => stop.abort() }, icon("close"));
  const row = make("li", {}, make("div", {}, make("span", { className: "clip" }, task.name), progress), cancel);
  /** @param {number} share */
  const report = (share) => {
    overall.value += (share - progress.value) * weightOf(task);
    progress.value = share;
  };
  part("tasks").prepend(row);
  running.add(stop);
  try {
    await task.run({ signal: stop.signal, report });
    if (!task.isFolder) added++;
    changed("files");
  } catch (error) {
    if (!stop.signal.aborted) showFailure(task, error);
  }
  report(1);
  row.remove();
  running.delete(stop);
  advance();
}

/**
 * @param {Task} task
 * @param {unknown} error
 */
function showFailure(task, error) {
  const retry = make("button", { className: "quiet", ariaLabel: `Retry ${task.name}` }, "Retry");
  const row = make("li", {}, make("div", {}, make("span", { className: "clip" }, task.name), make("span", { className: "error" }, reason(error))), retry);
  retry.onclick = () => {
    failed--;
    row.remove();
    enqueue([task]);
  };
  failed++;
  part("tasks").append(row);
}

export function startTray() {
  part("tray-close").onclick = () => {
    if (!isBusy()) {
      added = failed = 0;
      part("tasks").replaceChildren();
    }
    waiting.length = 0;
    for (const stop of running) stop.abort();
    summarise();
  };
  addEventListener("beforeunload", (event) => isBusy() && event.preventDefault());
}
