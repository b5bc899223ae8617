// Signing in and out, and staying signed in.

import { hasStatus, limits, send } from "./api.js";
import { byId, part } from "./dom.js";
import { reason, size } from "./format.js";

/**
 * @import {Options, Query} from "./api.js"
 * @typedef {{id: string, email: string, storage: {used: number, available: number | null}}} User
 *
 * @typedef {object} ServerInfo
 * @property {{maxUploadSize: number, trashTTL: number, versions: number, urlTTL: number, urlMaxTTL: number}} files
 * @property {{tus: boolean, chunkSize: number}} uploads
 * @property {{max: number}} queryLimit
 * @property {"all" | "presets" | "none"} transformMode
 * @property {string[]} allowed
 * @property {string[]} [roles] only for admins
 */

const session = { body: { mode: "session" } };
const dialog = byId("sign-in", HTMLDialogElement);
const password = byId("password", HTMLInputElement);
const events = new EventTarget();
/** @type {Promise<void> | undefined} */
let signingIn;

/** Who is signed in. */
export const me = { id: "", email: "" };

/** @type {ServerInfo} What /server/info says. It is set once the session has started. */
export let server;

export const isAdmin = () => server.roles !== undefined;

/** @param {() => void} listener is called at once if the session has started already */
export const onSessionStart = (listener) => (server ? listener() : events.addEventListener("start", listener));

/** @param {string} action such as "files:create". The server may still refuse it for one item. */
export const may = (action) => server?.allowed.includes(action) ?? false;

/** Shows who is signed in. It returns false if nobody is. */
export async function showUser() {
  try {
    /** @type {{data: User}} */
    const { data: user } = await send("GET", "users/me", { query: { fields: "id,email,storage" } });
    // A different user has signed in. Reload to clear the previous user's data.
    if (me.id && me.id !== user.id) location.reload();
    Object.assign(me, { id: user.id, email: user.email });
    const { used, available } = user.storage;
    part("user-name").textContent = user.email;
    part("usage").textContent = available === null ? `${size(used)} uploaded` : `${size(used)} of ${size(used + available)} used`;
    return true;
  } catch (error) {
    if (hasStatus(error, 401, 403)) return false;
    throw error;
  }
}

function signIn() {
  return (signingIn ??= new Promise((resolve) => {
    dialog.showModal();
    dialog.onclose = () => signingIn && dialog.showModal();
    part("sign-in-form").onsubmit = async (event) => {
      event.preventDefault();
      part("sign-in-error").textContent = "";
      try {
        await send("POST", "auth/login", { body: { ...session.body, email: byId("email", HTMLInputElement).value, password: password.value } });
        if (!(await showUser())) throw new Error("The browser did not keep the session's cookie. Allow cookies, and use the address in PUBLIC_URL.");
        signingIn = undefined;
        password.value = "";
        dialog.close();
        resolve();
      } catch (error) {
        part("sign-in-error").textContent = reason(error);
        password.select();
      }
    };
  }));
}

async function keepAlive() {
  /** @type {{data: {expires: number}} | undefined} */
  const renewed = await send("POST", "auth/refresh", session).catch(() => undefined);
  const hour = 3_600_000;
  setTimeout(keepAlive, Math.min(hour, (renewed?.data.expires ?? hour) / 2));
}

/** Resolves once someone is signed in. */
export async function startSession() {
  if (!(await showUser())) await signIn();
  server = await call("GET", "server/info");
  const { files, uploads, queryLimit } = server;
  for (const control of document.querySelectorAll("[data-needs]")) control.classList.toggle("forbidden", !may(control.getAttribute("data-needs") ?? ""));
  limits.rows = queryLimit.max > 0 ? queryLimit.max : Infinity;
  limits.uploadSize = files.maxUploadSize > 0 ? files.maxUploadSize : Infinity;
  limits.chunkSize = uploads.tus ? uploads.chunkSize : 0;
  keepAlive();
  events.dispatchEvent(new Event("start"));
}

export async function signOut() {
  await call("POST", "auth/logout", session);
  location.replace("./");
}

/**
 * Calls work. If that fails because the session has expired, it asks the user to sign in
 * and calls work again, so that neither an upload nor typed text is lost.
 * @template T
 * @param {() => Promise<T>} work
 * @returns {Promise<T>}
 */
export async function signedIn(work) {
  try {
    return await work();
  } catch (error) {
    if (!hasStatus(error, 401, 403) || (!signingIn && (await showUser()))) throw error;
    await signIn();
    return work();
  }
}

/**
 * Sends a request, signing in again if needed, and returns the response's data.
 * @template T
 * @param {string} method
 * @param {string} path
 * @param {Options} [options]
 * @returns {Promise<T>}
 */
export const call = async (method, path, options) => /** @type {T} */ ((await signedIn(() => send(method, path, options))).data);

/**
 * Reads up to count rows from offset, in as many requests as the server's row limit requires.
 * @template T
 * @param {string} path
 * @param {Query} query
 * @returns {Promise<T[]>}
 */
export async function rows(path, query, offset = 0, count = Infinity) {
  /** @type {T[]} */
  const found = [];
  while (found.length < count) {
    const limit = Math.min(count - found.length, limits.rows, 20_000);
    /** @type {T[]} */
    const page = await call("GET", path, { query: { ...query, limit, offset: offset + found.length } });
    found.push(...page);
    if (page.length < limit) break;
  }
  return found;
}
