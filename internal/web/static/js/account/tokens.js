// The dialog that lists, creates and revokes a user's API tokens.

import { copyable } from "../core/clipboard.js";
import { labelled, openSheet, optionsOf } from "../core/controls.js";
import { ask } from "../core/dialogs.js";
import { make } from "../core/dom.js";
import { moment, reason } from "../core/format.js";
import { call, me } from "../core/session.js";

/** @typedef {{id: string, name: string, scope: keyof typeof scopes, created_on: string, token?: string}} Token */

const scopes = { files: "Full access", upload: "Upload only" };

/** @param {{id: string, email: string}} owner */
export function openTokens(owner) {
  const path = `users/${owner.id}/tokens`;
  const name = make("input", { required: true, maxLength: 255, placeholder: "Such as Website", dir: "auto" });
  const scope = make("select", {}, ...optionsOf(Object.entries(scopes)));
  const create = make("button", { className: "primary" }, "Create token");
  const form = make("form", { className: "row-form" }, labelled("Name", name), labelled("Access", scope), create);
  const error = make("p", { className: "error", role: "alert" });
  const secret = make("div", { className: "secret stack", hidden: true });
  const list = make("ul", { className: "records", ariaLabel: "Tokens" });
  let idOfSecret = "";

  const load = async () => {
    try {
      /** @type {Token[]} */
      const tokens = await call("GET", path);
      list.replaceChildren(...(tokens.length > 0 ? tokens.reverse().map(rowOf) : [make("li", { className: "hint" }, "No tokens yet.")]));
    } catch (failure) {
      error.textContent = reason(failure);
    }
  };
  /** @param {Token} token */
  const revoke = async (token) => {
    const text = "Programs that use it lose their access at once.";
    if (!(await ask({ title: `Revoke “${token.name}”?`, text, action: "Revoke", danger: true, run: () => call("DELETE", `${path}/${token.id}`) }))) return;
    if (token.id === idOfSecret) secret.hidden = true;
    name.focus();
    await load();
  };
  /** @param {Token} token */
  const rowOf = (token) =>
    make(
      "li",
      {},
      make("div", { className: "about" }, make("strong", {}, token.name), make("span", { className: "hint" }, `${scopes[token.scope]} · created ${moment(token.created_on)}`)),
      make("button", { className: "quiet danger", ariaLabel: `Revoke ${token.name}`, onclick: () => revoke(token) }, "Revoke"),
    );
  /** @param {Token} token */
  const showSecret = (token) => {
    const field = make("input", { value: token.token });
    secret.replaceChildren(copyable("Secret", field), make("p", {}, `Copy the secret of “${token.name}” now. It cannot be shown again.`));
    secret.hidden = false;
    idOfSecret = token.id;
    field.focus();
    field.select();
  };

  form.onsubmit = async (event) => {
    event.preventDefault();
    error.textContent = "";
    create.disabled = true;
    try {
      showSecret(await call("POST", path, { body: { name: name.value, scope: scope.value } }));
      form.reset();
      await load();
    } catch (failure) {
      error.textContent = reason(failure);
    }
    create.disabled = false;
  };
  const isOwn = owner.id === me.id;
  const about = make("p", { className: "hint" }, `A token lets a program act as ${isOwn ? "you" : "this user"}. It is sent as `, make("code", {}, "Authorization: Bearer SECRET"), ".");
  openSheet(isOwn ? "API tokens" : `API tokens of ${owner.email}`, about, form, error, secret, list);
  name.focus();
  load();
}
