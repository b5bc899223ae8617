// Buttons, lists of choices and large dialogs for the file view and the account menu.

import { icon, make } from "./dom.js";

/**
 * A button that shows only an icon.
 * @param {SVGElement} symbol
 * @param {string} label
 * @param {() => unknown} act
 */
export const iconButton = (symbol, label, act) => make("button", { type: "button", className: "quiet square", ariaLabel: label, title: label, onclick: () => act() }, symbol);

/** @param {[value: string | number, label: string][]} choices */
export const optionsOf = (choices) => choices.map(([value, label]) => new Option(label, String(value)));

/**
 * @param {string} label
 * @param {HTMLElement} control
 */
export const labelled = (label, control) => make("label", {}, label, control);

/**
 * Shows a dialog that stays until the user closes it. Toasts would be hidden behind it,
 * so its contents report their own errors.
 * @param {string} title
 * @param {...HTMLElement} contents
 */
export function openSheet(title, ...contents) {
  /** @type {() => void} */
  const close = () => dialog.close();
  const header = make("header", {}, make("h2", {}, title), iconButton(icon("close"), "Close", close));
  const dialog = make("dialog", { className: "sheet", ariaLabel: title }, header, make("div", { className: "sheet-body" }, ...contents));
  addEventListener("popstate", close);
  dialog.onclose = () => {
    removeEventListener("popstate", close);
    dialog.remove();
  };
  document.body.appendChild(dialog).showModal();
  return dialog;
}
