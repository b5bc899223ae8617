// Starts the page.

import { startActions } from "./browse/actions.js";
import { hasStatus } from "./core/api.js";
import { startChoosing } from "./browse/choosing.js";
import { startDetail } from "./file/detail.js";
import { complain } from "./core/dialogs.js";
import { make, notice, part } from "./core/dom.js";
import { startDragging } from "./browse/dragging.js";
import { startFilters } from "./browse/filters.js";
import { createFolder, loadFolders } from "./core/folders.js";
import { reason } from "./core/format.js";
import { startGrid } from "./browse/grid.js";
import { importFile } from "./upload/imports.js";
import { startKeys } from "./browse/keys.js";
import { startLayout } from "./browse/layout.js";
import { startLibrary } from "./browse/library.js";
import { startPlace } from "./browse/place.js";
import { signOut, startSession } from "./core/session.js";
import { startTrash } from "./browse/trash.js";
import { startTray } from "./upload/tray.js";
import { startTree } from "./browse/tree.js";
import { startUploads } from "./upload/uploads.js";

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
