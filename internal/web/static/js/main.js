// Starts the page.

import { startActions } from "./actions.js";
import { hasStatus } from "./api.js";
import { startChoosing } from "./choosing.js";
import { startDetail } from "./detail.js";
import { complain } from "./dialogs.js";
import { make, notice, part } from "./dom.js";
import { startDragging } from "./dragging.js";
import { startFilters } from "./filters.js";
import { createFolder, loadFolders } from "./folders.js";
import { reason } from "./format.js";
import { startGrid } from "./grid.js";
import { importFile } from "./imports.js";
import { startKeys } from "./keys.js";
import { startLayout } from "./layout.js";
import { startLibrary } from "./library.js";
import { startPlace } from "./place.js";
import { signOut, startSession } from "./session.js";
import { startTrash } from "./trash.js";
import { startTray } from "./tray.js";
import { startTree } from "./tree.js";
import { startUploads } from "./uploads.js";

async function start() {
  await startSession();
  // Ignore a 403: a role may be allowed to read files but not folders.
  await loadFolders().catch((error) => hasStatus(error, 403) || complain(error));
  part("app").hidden = false;
  const views = [startTree, startPlace, startFilters, startGrid, startLayout, startLibrary, startTrash, startTray];
  const gestures = [startChoosing, startActions, startDragging, startUploads, startKeys];
  for (const startPart of [...views, ...gestures, startDetail]) startPart();
  part("new-folder").onclick = () => createFolder();
  part("import").onclick = importFile;
  part("sign-out").onclick = () => signOut().catch(complain);
}

start().catch((error) => {
  document.body.append(make("main", { className: "state" }, ...notice("alert", "Filedock could not start", reason(error), ["Try again", () => location.reload()])));
});
