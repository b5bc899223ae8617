// Downloading several files as a zip.

import { address, ApiError } from "../core/api.js";
import { sizeOf } from "./batches.js";
import { ask, complain } from "../core/dialogs.js";
import { byId, make } from "../core/dom.js";
import { counted } from "../core/format.js";

/** @param {import("./batches.js").Files} files */
export function zipFiles(files) {
  return ask({ title: `Download ${counted(files.size, "file")} as a zip?`, text: `It will be about ${sizeOf(files)}.`, action: "Download", run: () => download([...files.keys()]) });
}

/**
 * Submits a hidden form, the only way to have the browser stream a POST's response to disk.
 * @param {string[]} ids
 */
function download(ids) {
  const frame = byId("downloads", HTMLIFrameElement);
  // A successful download fires no load event in the frame, so a load means an error response.
  frame.onload = () => complain(new ApiError(0, frame.contentDocument?.querySelector("pre")?.textContent ?? ""));
  const form = make("form", { hidden: true, method: "post", target: frame.name, action: address("assets/files") });
  for (const value of ids) form.append(make("input", { type: "hidden", name: "ids", value }));
  document.body.appendChild(form).submit();
  form.remove();
}
