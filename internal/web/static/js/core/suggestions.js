// A list of suggestions under a text box: the ARIA combobox pattern.

import { make } from "./dom.js";

/** @typedef {{label: string, note?: string, pick: () => void}} Suggestion */

const typingDebounce = 120;
let listCount = 0;

export class Suggestions {
  #input;
  #find;
  // As a popover, the list is not cut off by a dialog or a scrolling panel.
  #list = make("div", { id: `suggestions-${++listCount}`, className: "suggestions", role: "listbox", ariaLabel: "Suggestions", popover: "manual" });
  /** @type {Suggestion[]} */
  #shown = [];
  /** The index of the highlighted suggestion, or -1. */
  #active = -1;
  #search = new AbortController();

  /**
   * @param {HTMLInputElement} input
   * @param {(text: string, signal: AbortSignal) => Promise<Suggestion[]>} find
   */
  constructor(input, find) {
    this.#input = input;
    this.#find = find;
    Object.assign(input, { role: "combobox", ariaAutoComplete: "list", ariaExpanded: "false", autocomplete: "off" });
    input.setAttribute("aria-controls", this.#list.id);
    input.after(this.#list);
    input.addEventListener("input", () => this.#open(typingDebounce));
    input.addEventListener("click", () => this.#open(0));
    input.addEventListener("blur", () => this.close());
    input.addEventListener("keydown", (event) => !event.isComposing && this.#pressKey(event) && event.preventDefault());
    // Keep the focus in the text box while a suggestion is clicked.
    this.#list.onmousedown = (event) => event.preventDefault();
  }

  close() {
    this.#search.abort();
    this.#show([]);
  }

  /** @param {number} delay in milliseconds */
  #open(delay) {
    if (this.#input.readOnly) return;
    this.#search.abort();
    this.#highlight(-1);
    const { signal } = (this.#search = new AbortController());
    setTimeout(async () => {
      const found = signal.aborted ? [] : await this.#find(this.#input.value.trim(), signal);
      if (!signal.aborted && this.#input.isConnected) this.#show(found);
    }, delay);
  }

  /** @param {Suggestion[]} suggestions */
  #show(suggestions) {
    this.#shown = suggestions;
    const options = suggestions.map(({ label, note, pick }, index) =>
      make("div", { id: `${this.#list.id}-${index}`, role: "option", onclick: pick }, make("span", { className: "clip" }, label), note && make("span", { className: "hint" }, note)),
    );
    this.#list.replaceChildren(...options);
    this.#highlight(-1);
    this.#input.ariaExpanded = String(options.length > 0);
    if (this.#list.isConnected) this.#list.togglePopover(options.length > 0);
    if (options.length > 0) this.#place();
  }

  #place() {
    const box = (this.#input.parentElement ?? this.#input).getBoundingClientRect();
    const { style } = this.#list;
    style.minWidth = `${box.width}px`;
    const { offsetWidth, offsetHeight } = this.#list;
    const isAbove = box.bottom + offsetHeight > innerHeight && box.top > offsetHeight;
    style.top = `${isAbove ? box.top - offsetHeight - 4 : box.bottom + 4}px`;
    style.left = `${Math.max(0, Math.min(box.left, innerWidth - offsetWidth - 8))}px`;
  }

  /** @param {number} index */
  #highlight(index) {
    this.#active = index;
    [...this.#list.children].forEach((option, other) => (option.ariaSelected = String(other === index)));
    if (index < 0) this.#input.removeAttribute("aria-activedescendant");
    else this.#input.setAttribute("aria-activedescendant", this.#list.children[index].id);
  }

  /**
   * @param {KeyboardEvent} event
   * @returns {boolean} whether the key was used
   */
  #pressKey({ key }) {
    const count = this.#shown.length;
    if (key === "ArrowDown" && count === 0) this.#open(0);
    else if (count === 0) return false;
    else if (key === "ArrowDown") this.#highlight((this.#active + 1) % count);
    else if (key === "ArrowUp") this.#highlight(this.#active <= 0 ? count - 1 : this.#active - 1);
    else if (key === "Enter" && this.#active >= 0) this.#shown[this.#active].pick();
    else if (key === "Escape") this.close();
    else return false;
    return true;
  }
}
