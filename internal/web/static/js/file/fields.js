// The form with a file's editable fields.

import { tell } from "../core/dialogs.js";
import { byId, part } from "../core/dom.js";
import { offerFolders } from "../core/folders.js";
import { reason } from "../core/format.js";
import { may } from "../core/session.js";
import { TagInput } from "../core/taginput.js";

/**
 * @import {FileRecord} from "../core/api.js"
 * @import {Save} from "./detail.js"
 * @typedef {typeof names[number]} Name
 */

const names = /** @type {const} */ (["title", "description", "tags", "folder", "location", "filename_download"]);
const form = byId("fields", HTMLFormElement);

/** @type {Map<Name, string>} Each control's unedited value, read back after filling because the browser may normalize it. */
const filled = new Map();

/** @param {Name} name */
const control = (name) => /** @type {HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement} */ (form.elements.namedItem(name));

const tags = new TagInput(Object.assign(/** @type {HTMLInputElement} */ (control("tags")), { placeholder: "Add a tag" }));

/** @param {Name} name The tags are given as JSON, so that every field can be compared as text. */
const typedIn = (name) => (name === "tags" ? JSON.stringify(tags.entered) : control(name).value);

const editedNames = () => names.filter((name) => typedIn(name) !== filled.get(name));

export const hasEditedFields = () => editedNames().length > 0;

function showSaveButton() {
  byId("save", HTMLButtonElement).ariaDisabled = String(!hasEditedFields());
}

/**
 * @param {FileRecord} file
 * @param {boolean} keepEdits
 */
export function fillFields(file, keepEdits) {
  const edited = keepEdits ? editedNames() : [];
  for (const name of names.filter((other) => !edited.includes(other))) {
    const input = control(name);
    if (input instanceof HTMLSelectElement) offerFolders(input, file.folder);
    else input.value = name === "tags" ? "" : (file[name] ?? "");
    if (name === "tags") tags.value = file.tags ?? [];
    filled.set(name, typedIn(name));
  }
  part("fields-error").textContent = "";
  showSaveButton();
}

/**
 * @param {Name} name
 * @param {string} typed
 */
function valueOf(name, typed) {
  /** @type {string | string[]} */
  const value = name === "tags" ? JSON.parse(typed) : typed.trim();
  return value.length > 0 ? value : null;
}

/** @param {Save} save Receives only the edited fields, so that other users' changes to the rest are not overwritten. */
export function startFields(save) {
  for (const input of names.map(control)) input.toggleAttribute(input instanceof HTMLSelectElement ? "disabled" : "readonly", !may("files:update"));
  form.oninput = tags.onchange = showSaveButton;
  form.onsubmit = async (event) => {
    event.preventDefault();
    const typed = editedNames().map((name) => /** @type {const} */ ([name, typedIn(name)]));
    if (typed.length === 0) return;
    try {
      await save(Object.fromEntries(typed.map(([name, value]) => [name, valueOf(name, value)])), () => typed.forEach((entry) => filled.set(...entry)));
      tell("Saved.");
    } catch (error) {
      part("fields-error").textContent = reason(error);
    }
  };
}
