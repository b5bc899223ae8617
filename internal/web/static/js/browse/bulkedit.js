// Editing files without opening them: the tags and fields of many at once, or the title of one.

import { batchSize, inBatches, readFiles, updateFiles } from "./batches.js";
import { changed } from "../core/changes.js";
import { ask, tell } from "../core/dialogs.js";
import { make } from "../core/dom.js";
import { counted } from "../core/format.js";
import { may } from "../core/session.js";
import { folded, TagInput, withTags } from "../core/taginput.js";
import { nameOf } from "./tile.js";

/**
 * @import {Summary} from "../core/api.js"
 * @import {Files} from "./batches.js"
 * @import {TagCount, TagSource} from "../core/taginput.js"
 */

/**
 * @param {string[]} keys
 * @returns {Promise<{id: string, tags: string[] | null}[]>}
 */
const readTags = (keys) => readFiles(keys, "tags");

/**
 * Suggests the tags that these files have, or that the first batch of them has.
 * @param {Files} files
 * @returns {TagSource}
 */
function tagsOf(files) {
  /** @type {ReturnType<typeof readTags> | undefined} */
  let records;
  return async (prefix) => {
    /** @type {Map<string, TagCount>} */
    const counts = new Map();
    for (const { tags } of await (records ??= readTags([...files.keys()].slice(0, batchSize)))) {
      for (const tag of tags ?? []) counts.set(folded(tag), { tag, count: 1 + (counts.get(folded(tag))?.count ?? 0) });
    }
    const matching = [...counts.values()].filter(({ tag }) => folded(tag).startsWith(folded(prefix)));
    return matching.sort((a, b) => b.count - a.count);
  };
}

/**
 * A text field with a checkbox, which tells "leave as it is" from "make it empty". Typing ticks it.
 * @param {string} label
 * @param {HTMLInputElement | HTMLTextAreaElement} input
 */
function optionalField(label, input) {
  const tick = make("input", { type: "checkbox" });
  const showEffect = () => (input.placeholder = tick.checked ? "Will be cleared" : "Left as it is");
  Object.assign(input, { ariaLabel: `New ${label}`, dir: "auto" });
  input.oninput = () => {
    tick.checked = input.value !== "";
    showEffect();
  };
  tick.onchange = showEffect;
  showEffect();
  return {
    element: make("div", { className: "optional-field" }, make("label", {}, tick, `Change the ${label}`), input),
    value: () => (tick.checked ? input.value.trim() || null : undefined),
  };
}

/**
 * @param {string[]} keys
 * @param {object} data the fields that are the same for every file
 * @param {string[]} added
 * @param {string[]} removed
 */
async function applyEdits(keys, data, added, removed) {
  if (added.length + removed.length === 0) return updateFiles({ keys, data });
  const unwanted = removed.map(folded);
  const edits = (await readTags(keys)).map(({ id, tags }) => {
    const next = withTags((tags ?? []).filter((tag) => !unwanted.includes(folded(tag))), added);
    return JSON.stringify(next) === JSON.stringify(tags ?? []) ? { id, ...data } : { id, ...data, tags: next.length > 0 ? next : null };
  });
  const changes = edits.filter((edit) => Object.keys(edit).length > 1);
  if (changes.length > 0) await updateFiles(changes);
}

/** @param {Files} files */
export async function editFiles(files, what = counted(files.size, "file")) {
  const [toAdd, toRemove] = [0, 1].map(() => make("input", { placeholder: "Type a tag, then Enter", maxLength: 255, dir: "auto" }));
  const texts = {
    title: optionalField("title", make("input", { maxLength: 1024 })),
    description: optionalField("description", make("textarea", { maxLength: 65_536 })),
    location: optionalField("location", make("input", { maxLength: 1024 })),
  };
  const access = make("select", {}, new Option("Left as it is", ""), new Option("Private", "private"), may("files:share") && new Option("Public: anyone with the link", "public"));
  const field = make(
    "div",
    { className: "bulk-fields" },
    make("label", {}, "Add tags", toAdd),
    make("label", {}, "Remove tags", toRemove),
    ...Object.values(texts).map(({ element }) => element),
    make("label", {}, "Access", access),
  );
  const [added, removed] = [new TagInput(toAdd), new TagInput(toRemove, tagsOf(files))];

  const saved = await ask({
    title: `Edit ${what}`,
    action: "Apply",
    field,
    // Each attempt starts from the first file, since the form may have changed after a failure.
    run(watch) {
      const values = [...Object.entries(texts).map(([name, { value }]) => [name, value()]), ["public", access.value ? access.value === "public" : undefined]];
      const data = Object.fromEntries(values.filter(([, value]) => value !== undefined));
      if (Object.keys(data).length + added.entered.length + removed.entered.length === 0) throw new Error("Enter a tag or change a field first.");
      return inBatches(files, (keys) => applyEdits(keys, data, added.entered, removed.entered))(watch);
    },
  });
  if (saved) tell(`Updated ${what}.`);
  return saved;
}

/** @param {Summary} file */
export async function renameFile(file) {
  const input = make("input", { value: nameOf(file), required: true, pattern: ".*\\S.*", maxLength: 1024, dir: "auto" });
  const run = () => updateFiles([{ id: file.id, title: input.value.trim() }]);
  if (await ask({ title: "Rename", action: "Rename", field: make("label", {}, "New title", input), run })) changed("files");
}
