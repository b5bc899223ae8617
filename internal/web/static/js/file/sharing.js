// The public switch, and the share link with its lifetime.

import { copyFrom } from "../core/clipboard.js";
import { optionsOf } from "../core/controls.js";
import { ask, complain, tell } from "../core/dialogs.js";
import { byId, part } from "../core/dom.js";
import { openEmbed } from "./embed.js";
import { counted, moment } from "../core/format.js";
import { call, isAdmin, may, me, server } from "../core/session.js";
import { isDrawing } from "./stills.js";

/** @import {Editor, OpenFile} from "./detail.js" */

const [minute, hour, day] = [60, 3600, 86_400];
const usualLifetimes = [10 * minute, hour, day, 7 * day, 30 * day, 365 * day];

const isPublic = byId("public", HTMLInputElement);
const link = byId("share-link", HTMLInputElement);
const lifetime = byId("lifetime", HTMLSelectElement);

/** The seconds for which a signed link should work. */
export const linkLifetime = () => Number(lifetime.value);

/** @param {number} seconds */
function inWords(seconds) {
  const [unit, length] = Object.entries({ day, hour, minute }).find(([, each]) => seconds % each === 0) ?? ["second", 1];
  return counted(seconds / length, unit);
}

/** @param {OpenFile} file */
export function showSharing(file) {
  isPublic.checked = file.public;
  // A role that may not share can still make a file private again.
  isPublic.disabled = !may("files:update") || (!file.public && !may("files:share"));
  const url = file.url_short ?? file.url;
  // PUBLIC_URL may be only a path.
  link.value = url ? new URL(url, location.href).href : "";
  byId("copy-link", HTMLButtonElement).disabled = !link.value;
  const signed = file.url_expires ? `This signed link works until ${moment(file.url_expires)}.` : "";
  part("share-hint").textContent = file.public ? "Anyone with the link can open it, until you switch this off." : `The file is private. ${signed}`;
  part("lifetime-choice").hidden = file.public || !file.url;
  part("revoke-links").hidden = file.public || !may("files:update") || !(isAdmin() || file.uploaded_by?.email === me.email);
  part("embed").hidden = !file.has_preview || isDrawing(file);
}

/** @param {Editor} editor */
async function revokeLinks(editor) {
  const { id } = editor.file();
  const text = "Every signed link and file token of this file stops working, including any that other applications have stored.";
  if (!(await ask({ title: "Revoke all links?", text, action: "Revoke", danger: true, run: () => call("DELETE", `files/${id}/tokens`) }))) return;
  await editor.renewLink();
  tell("Earlier links no longer work.");
}

/** @param {Editor} editor */
export function startSharing(editor) {
  const { urlTTL, urlMaxTTL } = server.files;
  const offered = [...new Set([...usualLifetimes, urlTTL, urlMaxTTL])].filter((seconds) => seconds >= 1 && seconds <= urlMaxTTL).sort((a, b) => a - b);
  lifetime.append(...optionsOf(offered.map((seconds) => [seconds, inWords(seconds)])));
  lifetime.value = String(Math.min(urlTTL, urlMaxTTL));
  lifetime.onchange = editor.renewLink;
  part("copy-link").onclick = async () => tell((await copyFrom(link)) ? "Link copied." : "The link is selected, ready to copy.");
  part("embed").onclick = () => openEmbed(editor.file());
  part("revoke-links").onclick = () => revokeLinks(editor);
  isPublic.onchange = () => {
    const wanted = isPublic.checked;
    editor.save({ public: wanted }).catch((error) => {
      isPublic.checked = !wanted;
      complain(error);
    });
  };
}
