// Confirmation dialogs and toast messages.

import { icon, make, takesKeys } from "./dom.js";
import { reason } from "./format.js";

/**
 * @import {Watch} from "../upload/transfer.js"
 * @typedef {object} Question
 * @property {string} title
 * @property {string} action the label of the confirm button
 * @property {string} [text]
 * @property {HTMLElement} [field]
 * @property {boolean} [danger]
 * @property {(watch: Watch) => unknown} [run] Called on confirmation. If it throws, the dialog shows the error and stays open.
 */

/**
 * @param {Question} question
 * @returns {Promise<boolean>} whether the user confirmed and run succeeded
 */
export function ask({ title, action, text, field, danger, run }) {
  const error = make("p", { className: "error", role: "alert" });
  const progress = make("progress", { hidden: true, ariaLabel: action });
  const agree = make("button", { className: danger ? "primary danger" : "primary", autofocus: !danger && !field }, action);
  const cancel = make("button", { type: "button", onclick: () => (stop ? stop.abort() : dialog.close()) }, "Cancel");
  const form = make("form", {}, make("h2", {}, title), text && make("p", {}, text), field, progress, error, make("footer", {}, cancel, agree));
  const dialog = make("dialog", { className: "question", ariaLabel: title }, form);
  /** @type {AbortController | undefined} Set only while run is in progress. */
  let stop;

  /** @param {Event} event */
  const preventWhileRunning = (event) => stop && event.preventDefault();
  /** @param {AbortController | undefined} next */
  const setRunning = (next) => {
    stop = next;
    agree.disabled = next !== undefined;
    // A second Escape closes a dialog even if its cancel event is prevented. closedby="none" stops
    // that.
    dialog.setAttribute("closedby", next ? "none" : "closerequest");
  };
  dialog.oncancel = preventWhileRunning;
  // Navigating away leaves the view that the dialog is about, so close it unless run is in
  // progress.
  const leave = () => stop || dialog.close();
  addEventListener("beforeunload", preventWhileRunning);
  addEventListener("popstate", leave);
  form.onsubmit = async (event) => {
    event.preventDefault();
    const running = new AbortController();
    setRunning(running);
    try {
      await run?.({ signal: running.signal, report: (value) => Object.assign(progress, { hidden: false, value }) });
      dialog.close("done");
    } catch (failure) {
      error.textContent = reason(failure);
      (field?.querySelector("input") ?? cancel).focus();
    }
    setRunning(undefined);
  };
  document.body.appendChild(dialog).showModal();
  field?.querySelector("input")?.select();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      removeEventListener("beforeunload", preventWhileRunning);
      removeEventListener("popstate", leave);
      dialog.remove();
      resolve(dialog.returnValue === "done");
    };
  });
}

/** @type {HTMLElement | undefined} */
let currentToast;

/**
 * A modal dialog hides everything outside it, from screen readers too. So a toast goes inside
 * the top one, and moves out when that closes.
 * @param {HTMLElement} toast
 */
function mount(toast) {
  const dialog = [...document.querySelectorAll("dialog:modal")].at(-1);
  (dialog ?? document.body).append(toast);
  dialog?.addEventListener("close", () => toast === currentToast && mount(toast), { once: true });
}

function dismissToast() {
  currentToast?.remove();
  currentToast = undefined;
}

/**
 * @param {"status" | "alert"} role
 * @param {number} milliseconds It stays longer while the pointer or the focus is on one of its buttons.
 * @param {...(Node | string)} content
 */
function showToast(role, milliseconds, ...content) {
  dismissToast();
  const toast = (currentToast = make("p", { className: "toast", role }));
  mount(toast);
  toast.append(...content);
  const expire = () => {
    if (toast !== currentToast) return;
    if (toast.querySelector("button:hover, button:focus")) setTimeout(expire, milliseconds);
    else dismissToast();
  };
  setTimeout(expire, milliseconds);
}

/**
 * @param {string} text
 * @param {"status" | "alert"} role
 */
export const tell = (text, role = "status") => showToast(role, role === "alert" ? 8000 : 3000, text);

/**
 * Says what was done, with a button that takes it back.
 * @param {string} text
 * @param {() => Promise<unknown>} undo
 */
export function offerUndo(text, undo) {
  const onclick = () => {
    dismissToast();
    undo().catch(complain);
  };
  const dismiss = make("button", { className: "square", ariaLabel: "Dismiss", onclick: dismissToast }, icon("close"));
  showToast("status", 15_000, make("span", {}, text), make("button", { className: "undo", onclick }, "Undo"), dismiss);
}

addEventListener("keydown", (event) => {
  const undo = currentToast?.querySelector(".undo");
  if (undo instanceof HTMLElement && event.key === "z" && (event.ctrlKey || event.metaKey) && !takesKeys(event.target)) undo.click();
});

/** @param {unknown} error */
export const complain = (error) => tell(reason(error), "alert");
