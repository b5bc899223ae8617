// A menu that opens at a point on the screen, or as a sheet on a phone.

import { icon, make } from "./dom.js";

/**
 * @typedef {{label: string, icon: string, act: () => unknown, danger?: boolean}} MenuItem
 * @typedef {{x: number, y: number}} Point
 */

const margin = 8;

/** @param {KeyboardEvent} event */
export const isMenuKey = (event) => event.key === "ContextMenu" || (event.key === "F10" && event.shiftKey);

/** @param {Element} element */
export function pointBelow(element) {
  const { left, bottom } = element.getBoundingClientRect();
  return { x: left, y: bottom };
}

/**
 * @param {KeyboardEvent} event
 * @param {HTMLElement[]} buttons
 */
function moveFocus(event, buttons) {
  const at = buttons.findIndex((button) => button === document.activeElement);
  const following = [...buttons.slice(at + 1), ...buttons];
  /** @type {Record<string, HTMLElement | undefined>} */
  const targets = { ArrowDown: following[0], ArrowUp: buttons.at(Math.max(at, 0) - 1), Home: buttons[0], End: buttons.at(-1) };
  const target = targets[event.key] ?? following.find((button) => button.textContent?.[0].toLowerCase() === event.key);
  if (!target) return;
  event.preventDefault();
  target.focus();
}

/**
 * @param {string} title what the menu acts on
 * @param {(MenuItem | false | undefined)[]} items
 * @param {Point} at
 * @returns {Promise<void>} resolves when the menu has closed
 */
export async function openMenu(title, items, { x, y }) {
  const buttons = items.filter((item) => !!item).map((item) => {
    const onclick = () => {
      close();
      item.act();
    };
    return make("button", { className: item.danger ? "quiet danger" : "quiet", role: "menuitem", tabIndex: -1, onclick }, icon(item.icon), item.label);
  });
  if (buttons.length === 0) return;
  // A modal dialog closes on Escape, gives the focus back, and keeps a click beside it from
  // reaching the page.
  const dialog = make("dialog", { className: "context-menu", ariaLabel: title }, make("p", { className: "clip hint" }, title), make("div", { role: "menu", ariaLabel: title }, ...buttons));
  const close = () => dialog.close();
  dialog.onclick = (event) => event.target === dialog && close();
  dialog.onpointerdown = (event) => event.button === 2 && close();
  dialog.oncontextmenu = (event) => event.preventDefault();
  dialog.onkeydown = (event) => {
    if (event.key !== "Tab") return moveFocus(event, buttons);
    event.preventDefault();
    close();
  };
  addEventListener("popstate", close);
  document.body.appendChild(dialog).showModal();
  dialog.style.setProperty("--x", `${Math.max(margin, Math.min(x, innerWidth - dialog.offsetWidth - margin))}px`);
  dialog.style.setProperty("--y", `${Math.max(margin, Math.min(y, innerHeight - dialog.offsetHeight - margin))}px`);
  buttons[0].focus();
  await new Promise((resolve) => (dialog.onclose = resolve));
  removeEventListener("popstate", close);
  dialog.remove();
}
