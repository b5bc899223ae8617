// Questions and passing messages.

import { make } from "./dom.js";
import { reason } from "./format.js";

/**
 * @typedef {object} Question
 * @property {string} title
 * @property {string} action the label of the button that agrees
 * @property {string} [text]
 * @property {HTMLElement} [field]
 * @property {boolean} [danger]
 * @property {(report: (share: number) => void) => unknown} [run] Its failure is shown, and the question stays.
 */

/**
 * @param {Question} question
 * @returns {Promise<boolean>} whether the user agreed and the work was done
 */
export function ask({ title, action, text, field, danger, run }) {
  const error = make("p", { className: "error", role: "alert" });
  const progress = make("progress", { hidden: true, ariaLabel: action });
  const agree = make("button", { className: danger ? "primary danger" : "primary", autofocus: !danger && !field }, action);
  const cancel = make("button", { type: "button", onclick: () => dialog.close() }, "Cancel");
  const form = make("form", {}, make("h2", {}, title), text && make("p", {}, text), field, progress, error, make("footer", {}, cancel, agree));
  const dialog = make("dialog", { className: "question", ariaLabel: title }, form);

  /** @param {boolean} busy */
  const setBusy = (busy) => (agree.disabled = cancel.disabled = busy);
  dialog.oncancel = (event) => agree.disabled && event.preventDefault();
  form.onsubmit = async (event) => {
    event.preventDefault();
    setBusy(true);
    try {
      await run?.((value) => Object.assign(progress, { hidden: false, value }));
      dialog.close("done");
    } catch (failure) {
      error.textContent = reason(failure);
      setBusy(false);
      (field?.querySelector("input") ?? cancel).focus();
    }
  };
  document.body.appendChild(dialog).showModal();
  field?.querySelector("input")?.select();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "done");
    };
  });
}

/**
 * @param {string} text
 * @param {"status" | "alert"} role
 */
export function tell(text, role = "status") {
  document.querySelector(".toast")?.remove();
  const toast = make("p", { className: "toast", role });
  // Nothing outside an open dialog can be seen or heard.
  (document.querySelector("#detail[open]") ?? document.body).append(toast);
  toast.textContent = text;
  setTimeout(() => toast.remove(), role === "alert" ? 8000 : 3000);
}

/** @param {unknown} error */
export const complain = (error) => tell(reason(error), "alert");
