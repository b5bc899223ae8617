// Copying a field's text.

import { icon, make } from "./dom.js";

/**
 * @param {HTMLInputElement | HTMLTextAreaElement} field
 * @returns {Promise<boolean>} false if the text could only be selected
 */
export async function copyFrom(field) {
  field.select();
  try {
    await navigator.clipboard.writeText(field.value);
    return true;
  } catch {
    // navigator.clipboard is unavailable on a page served over plain HTTP.
    return document.execCommand("copy");
  }
}

/**
 * A field with a button that copies it, and then says so for a moment.
 * @param {string} label such as "URL"
 * @param {HTMLInputElement | HTMLTextAreaElement} field
 */
export function copyable(label, field) {
  const outcome = make("span", { className: "hint", role: "status" });
  const copy = async () => {
    outcome.textContent = (await copyFrom(field)) ? "Copied." : "Selected, ready to copy.";
    setTimeout(() => (outcome.textContent = ""), 3000);
  };
  Object.assign(field, { readOnly: true, ariaLabel: label });
  const button = make("button", { type: "button", ariaLabel: `Copy ${label}`, onclick: copy }, icon("copy"), "Copy");
  return make("div", { className: "copyable" }, make("strong", {}, label), outcome, field, button);
}
