// The list of keyboard shortcuts, which "?" opens.

import { icon, make, part, takesKeys } from "../core/dom.js";

/** @type {Record<string, [keys: string[], action: string][]>} */
const shortcuts = {
  "The library": [
    [["/"], "Search"],
    [["Ctrl+Z"], "Undo a delete or move"],
    [["?"], "Show this list"],
  ],
  "The files": [
    [["Arrows", "Page Up", "Page Down", "Home", "End"], "Move; with Shift, select"],
    [["Enter"], "Open"],
    [["Space"], "Select"],
    [["Ctrl+A"], "Select all"],
    [["Escape"], "Clear the selection"],
    [["Delete"], "Move the selection to the trash"],
    [["F2"], "Rename"],
    [["Shift+F10"], "Open the menu"],
  ],
  "The tree": [
    [["Arrows"], "Move, open and close"],
    [["Enter"], "Show the folder"],
    [["Shift+F10"], "Open the folder's menu"],
  ],
  "A file": [
    [["Left", "Right"], "Previous, next"],
    [["+", "-", "0"], "Zoom in, zoom out, fit"],
    [["Escape"], "Close"],
  ],
  "Focal point and crop": [
    [["Arrows"], "Move; with Alt, by one pixel"],
    [["Shift+Arrows"], "Resize the crop"],
    [["R", "Shift+R"], "Rotate right, left"],
    [["Escape"], "Cancel"],
  ],
};

function showKeys() {
  if (document.querySelector(".key-list")) return;
  const sections = Object.entries(shortcuts).map(([where, rows]) => {
    const entries = rows.map(([keys, action]) => make("div", {}, make("dt", {}, action), make("dd", {}, ...keys.map((key) => make("kbd", {}, key)))));
    return make("section", {}, make("h3", {}, where), make("dl", {}, ...entries));
  });
  const title = "Keyboard shortcuts";
  const close = make("button", { className: "quiet square", ariaLabel: "Close", onclick: () => dialog.close() }, icon("close"));
  const dialog = make("dialog", { className: "question key-list", ariaLabel: title }, make("header", {}, make("h2", {}, title), close), make("div", {}, ...sections));
  dialog.setAttribute("closedby", "any");
  dialog.onclose = () => dialog.remove();
  document.body.appendChild(dialog).showModal();
}

export function startKeys() {
  part("show-keys").onclick = showKeys;
  addEventListener("keydown", (event) => event.key === "?" && !takesKeys(event.target) && showKeys());
}
