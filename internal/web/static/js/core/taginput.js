// A text box that holds a list of tags as chips. Only Enter ends a tag, so a tag may hold a
// comma, as "Smith, John" does.

import { limits, send } from "./api.js";
import { icon, make } from "./dom.js";
import { Suggestions } from "./suggestions.js";

/**
 * @import {Suggestion} from "./suggestions.js"
 * @typedef {{tag: string, count: number}} TagCount
 * @typedef {(prefix: string, signal: AbortSignal) => Promise<TagCount[]>} TagSource
 */

const mostSuggestions = 8;
/** More are read than shown, since those that are already in the box are left out. */
const tagsRead = 30;
let inputCount = 0;

/**
 * The form in which tags are compared, so that letter case makes no difference.
 * @param {string} tag
 */
export const folded = (tag) => tag.normalize().toLowerCase();

/**
 * @param {string[]} tags
 * @param {string[]} added Those that are already there, in any letter case, are skipped.
 */
export const withTags = (tags, added) => added.reduce((all, tag) => (all.some((other) => folded(other) === folded(tag)) ? all : [...all, tag]), tags);

/** @type {TagSource} */
const libraryTags = async (search, signal) => (await send("GET", "tags", { query: { search, limit: Math.min(tagsRead, limits.rows) }, signal })).data;

export class TagInput {
  /** Called when the user adds or removes a tag. */
  onchange = () => {};
  #input;
  #suggestions;
  #chips = make("span", { className: "tag-chips" });
  /** @type {string[]} */
  #tags = [];

  /**
   * @param {HTMLInputElement} input It is wrapped where it stands.
   * @param {TagSource} source
   */
  constructor(input, source = libraryTags) {
    this.#input = input;
    const box = make("div", { className: "tag-input", onclick: (event) => event.target === box && input.focus() });
    const label = input.closest("label");
    if (label) {
      // Inside the label, the chips would become part of the input's name.
      label.htmlFor = input.id ||= `tag-input-${++inputCount}`;
      const field = make("div", { className: "tag-field" });
      label.replaceWith(field);
      field.append(label, box);
    } else {
      input.replaceWith(box);
    }
    box.append(this.#chips, input);
    input.enterKeyHint = "enter";
    // Suggestions are optional, so a failure to load them is not reported.
    this.#suggestions = new Suggestions(input, async (text, signal) => this.#suggest(text, await source(text, signal).catch(() => [])));
    input.addEventListener("keydown", (event) => this.#pressKey(event));
  }

  get value() {
    return this.#tags;
  }

  set value(tags) {
    this.#tags = tags;
    this.#chips.replaceChildren(...tags.map((tag) => this.#chip(tag)));
  }

  /** The tags, with one that has been typed but not yet ended with Enter. */
  get entered() {
    return withTags(this.#tags, [this.#input.value.trim()].filter(Boolean));
  }

  /** @param {string} tag */
  #chip(tag) {
    const remove = () => {
      this.#input.focus();
      this.#change(this.#tags.filter((other) => other !== tag));
    };
    const button = !this.#input.readOnly && make("button", { type: "button", ariaLabel: `Remove ${tag}`, onclick: remove }, icon("close"));
    return make("span", { className: "tag-chip" }, make("span", { className: "clip", dir: "auto" }, tag), button);
  }

  /** @param {string[]} tags */
  #change(tags) {
    this.value = tags;
    this.#suggestions.close();
    this.onchange();
  }

  /** @param {string[]} tags */
  #add(tags) {
    this.#input.value = "";
    this.#change(withTags(this.#tags, tags.filter(Boolean)));
  }

  /**
   * @param {string} text
   * @param {TagCount[]} known
   * @returns {Suggestion[]}
   */
  #suggest(text, known) {
    const present = this.#tags.map(folded);
    const fresh = known.filter(({ tag }) => !present.includes(folded(tag))).slice(0, mostSuggestions);
    const suggestions = fresh.map(({ tag, count }) => ({ label: tag, note: count.toLocaleString(), pick: () => this.#add([tag]) }));
    const parts = text.split(",").map((part) => part.trim()).filter(Boolean);
    return parts.length > 1 ? [...suggestions, { label: `Split into ${parts.length} tags`, pick: () => this.#add(parts) }] : suggestions;
  }

  /** @param {KeyboardEvent} event */
  #pressKey(event) {
    const { value, readOnly } = this.#input;
    if (event.defaultPrevented || event.isComposing || readOnly) return;
    if (event.key === "Enter" && value) {
      event.preventDefault();
      this.#add([value.trim()]);
    } else if (event.key === "Backspace" && !value && !event.repeat && this.#tags.length > 0) {
      this.#change(this.#tags.slice(0, -1));
    }
  }
}
