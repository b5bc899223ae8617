// The account menu.

import { tell } from "../core/dialogs.js";
import { part } from "../core/dom.js";
import { setPassword } from "./password.js";
import { isAdmin, me, onSessionStart } from "../core/session.js";
import { openTokens } from "./tokens.js";
import { openUsers } from "./users.js";

onSessionStart(() => {
  const menu = part("account-menu");
  // Close the menu before a dialog opens, so that the dialog later returns the focus to the menu's button.
  menu.addEventListener("click", () => menu.hidePopover(), { capture: true });
  part("change-password").onclick = async () => (await setPassword(me)) && tell("Your password is changed.");
  part("manage-tokens").onclick = () => openTokens(me);
  part("manage-users").onclick = openUsers;
  part("manage-users").hidden = !isAdmin();
  // A bookmark of Directus's user list is redirected here.
  if (location.hash === "#users") {
    history.replaceState(null, "", location.pathname);
    if (isAdmin()) openUsers();
  }
});
