// Starts the page.

import { hasStatus } from "./api.js";
import { startChoosing } from "./choosing.js";
import { startDetail } from "./detail.js";
import { complain } from "./dialogs.js";
import { make, notice, part } from "./dom.js";
import { createFolder, deleteFolder, loadFolders, renameFolder } from "./folders.js";
import { reason } from "./format.js";
import { startGrid } from "./grid.js";
import { importFile } from "./imports.js";
import { startLibrary } from "./library.js";
import { signOut, startSession } from "./session.js";
import { startTray } from "./tray.js";
import { startTree } from "./tree.js";
import { startUploads } from "./uploads.js";

async function start() {
  await startSession();
  // Ignore a 403: a role may be allowed to read files but not folders.
  await loadFolders().catch((error) => hasStatus(error, 403) || complain(error));
  part("app").hidden = false;
  for (const startPart of [startTree, startGrid, startChoosing, startLibrary, startTray, startUploads, startDetail]) startPart();
  part("new-folder").onclick = createFolder;
  part("rename-folder").onclick = renameFolder;
  part("delete-folder").onclick = deleteFolder;
  part("import").onclick = importFile;
  part("sign-out").onclick = () => signOut().catch(complain);
}

start().catch((error) => {
  document.body.append(make("main", { className: "state" }, ...notice("alert", "Filedock could not start", reason(error), ["Try again", () => location.reload()])));
});
