// The public switch and the share link.

import { complain, tell } from "./dialogs.js";
import { byId, part } from "./dom.js";
import { moment } from "./format.js";
import { may } from "./session.js";

/**
 * @import {FileRecord} from "./api.js"
 * @import {Save} from "./detail.js"
 */

const isPublic = byId("public", HTMLInputElement);
const link = byId("share-link", HTMLInputElement);

/** @param {FileRecord} file */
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
}

async function copyLink() {
  link.select();
  try {
    await navigator.clipboard.writeText(link.value);
    tell("Link copied.");
  } catch {
    // navigator.clipboard is unavailable on a page served over plain HTTP.
    tell(document.execCommand("copy") ? "Link copied." : "The link is selected, ready to copy.");
  }
}

/** @param {Save} save */
export function startSharing(save) {
  part("copy-link").onclick = copyLink;
  isPublic.onchange = () => {
    const wanted = isPublic.checked;
    save({ public: wanted }).catch((error) => {
      isPublic.checked = !wanted;
      complain(error);
    });
  };
}
