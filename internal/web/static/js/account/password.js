// Setting a password: one's own or, for an admin, anyone's.

import { labelled } from "../core/controls.js";
import { ask } from "../core/dialogs.js";
import { make } from "../core/dom.js";
import { call, me } from "../core/session.js";

export const newPasswordInput = () => make("input", { type: "password", autocomplete: "new-password", required: true, maxLength: 1024 });

/**
 * @param {{id: string, email: string}} user
 * @returns {Promise<boolean>} whether it was set
 */
export function setPassword({ id, email }) {
  const isOwn = id === me.id;
  const [password, repeated] = [newPasswordInput(), newPasswordInput()];
  return ask({
    title: isOwn ? "Change your password" : `Set a password for ${email}`,
    text: isOwn ? "You stay signed in here, and are signed out everywhere else. API tokens keep working." : "They are signed out everywhere. Their API tokens keep working.",
    field: make("div", { className: "stack" }, labelled("New password", password), labelled("New password again", repeated)),
    action: "Set password",
    run: () => {
      if (password.value !== repeated.value) throw new Error("The two passwords differ.");
      return call("PATCH", `users/${id}`, { body: { password: password.value } });
    },
  });
}
