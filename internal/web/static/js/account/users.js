// The dialog in which an admin manages users.

import { iconButton, labelled, openSheet } from "../core/controls.js";
import { ask } from "../core/dialogs.js";
import { icon, make } from "../core/dom.js";
import { moment, reason, size } from "../core/format.js";
import { newPasswordInput, setPassword } from "./password.js";
import { call, me, rows, server } from "../core/session.js";
import { openTokens } from "./tokens.js";

/**
 * @typedef {{id: string, email: string, role: string, status: string, last_access: string | null, storage: {used: number}}} User
 * @typedef {(user: User) => Promise<boolean>} Change It resolves to whether anything changed.
 */

const mostShown = 200;

export function openUsers() {
  const search = make("input", { type: "search", placeholder: "Search users", ariaLabel: "Search users", maxLength: 250 });
  const list = make("ul", { className: "records", ariaLabel: "Users" });
  const status = make("p", { className: "hint", role: "status" });
  const error = make("p", { className: "error", role: "alert" });
  let latestRequest = 0;

  const load = async () => {
    const request = ++latestRequest;
    try {
      /** @type {User[]} */
      const users = await rows("users", { fields: "id,email,role,status,last_access,storage", sort: "email", search: search.value.trim() }, 0, mostShown + 1);
      if (request !== latestRequest) return;
      list.replaceChildren(...users.slice(0, mostShown).map((user) => rowOf(user, report)));
      if (users.length > mostShown) list.append(make("li", { className: "hint" }, `These are the first ${mostShown}. Search to find the others.`));
      if (users.length === 0) list.append(make("li", { className: "hint" }, "No user matches."));
      error.textContent = "";
    } catch (failure) {
      error.textContent = reason(failure);
    }
  };
  /** @type {(change: Promise<boolean>, outcome: string) => Promise<void>} */
  const report = async (change, outcome) => {
    if (!(await change)) return;
    await load();
    status.textContent = outcome;
    // The button that had the focus went with the old list.
    add.focus();
  };
  const add = make("button", { className: "primary", onclick: () => report(addUser(), "The user is added.") }, icon("plus"), "Add user");
  search.oninput = load;
  openSheet("Users", make("div", { className: "row-form" }, search, add), error, list, status).classList.add("roomy");
  load();
}

/**
 * @param {User} user
 * @param {(change: Promise<boolean>, outcome: string) => void} report
 */
function rowOf(user, report) {
  const { email } = user;
  const [isOwn, isActive] = [user.id === me.id, user.status === "active"];
  const facts = [isOwn && "You", user.last_access ? `Last seen ${moment(user.last_access)}` : "Never signed in", `${size(user.storage.used)} uploaded`];
  const name = make("span", {}, make("strong", {}, email), make("span", { className: "pill" }, user.role), !isActive && make("span", { className: "pill alarm" }, user.status));
  const [suspension, removal] = [
    isActive
      ? iconButton(icon("pause"), `Suspend ${email}`, () => report(suspend(user), `${email} is suspended.`))
      : iconButton(icon("resume"), `Activate ${email}`, () => report(activate(user), `${email} is active.`)),
    iconButton(icon("trash"), `Remove ${email}`, () => report(remove(user), `${email} is removed.`)),
  ];
  // Admins cannot lock themselves out with a slip here.
  suspension.disabled = removal.disabled = isOwn;
  return make(
    "li",
    {},
    make("div", { className: "about" }, name, make("span", { className: "hint" }, facts.filter(Boolean).join(" · "))),
    make(
      "div",
      { className: "group" },
      iconButton(icon("pen"), `Change the role or address of ${email}`, () => report(edit(user), "The changes are saved.")),
      iconButton(icon("lock"), `Set a password for ${email}`, () => report(setPassword(user), `${email} has a new password.`)),
      iconButton(icon("key"), `API tokens of ${email}`, () => openTokens(user)),
      suspension,
      removal,
    ),
  );
}

/** @param {{email: string, role: string}} user */
function accountInputs(user) {
  // "public" is the role of callers without an account. A user's own role may be gone from the settings.
  const names = new Set([...(server.roles ?? []).filter((name) => name !== "public"), user.role]);
  return {
    email: make("input", { value: user.email, inputMode: "email", autocomplete: "off", autocapitalize: "none", spellcheck: false, required: true }),
    role: make("select", {}, ...[...names].map((name) => new Option(name, name, false, name === user.role))),
  };
}

function addUser() {
  const { email, role } = accountInputs({ email: "", role: "member" });
  const password = newPasswordInput();
  return ask({
    title: "Add a user",
    text: "Filedock sends no e-mail, so tell them their password yourself.",
    field: make("div", { className: "stack" }, labelled("E-mail", email), labelled("Password", password), labelled("Role", role)),
    action: "Add",
    run: () => call("POST", "users", { body: { email: email.value.trim(), password: password.value, role: role.value } }),
  });
}

/** @type {(user: User, body: Partial<User>) => Promise<unknown>} */
const update = ({ id }, body) => call("PATCH", `users/${id}`, { body });

/** @type {Change} */
async function edit(user) {
  const { email, role } = accountInputs(user);
  const saved = await ask({
    title: `Edit ${user.email}`,
    field: make("div", { className: "stack" }, labelled("E-mail", email), labelled("Role", role)),
    action: "Save",
    run: () => update(user, { email: email.value.trim(), role: role.value }),
  });
  // The page learns who the user is and what they may do only as it starts.
  if (saved && user.id === me.id) location.reload();
  return saved;
}

/** @type {Change} */
function suspend(user) {
  const text = "They cannot sign in, and their API tokens stop working, until you activate them again. Their files stay.";
  return ask({ title: `Suspend ${user.email}?`, text, action: "Suspend", danger: true, run: () => update(user, { status: "suspended" }) });
}

/** @type {Change} */
function activate(user) {
  return ask({ title: `Activate ${user.email}?`, text: "They can sign in and use their API tokens.", action: "Activate", run: () => update(user, { status: "active" }) });
}

/** @type {Change} */
function remove(user) {
  const text = "Their account and API tokens are deleted for good. Their files stay.";
  return ask({ title: `Remove ${user.email}?`, text, action: "Remove", danger: true, run: () => call("DELETE", `users/${user.id}`) });
}
