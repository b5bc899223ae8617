import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { chromium } from "playwright-core";

export const { FILEDOCK_URL: server, FILEDOCK_TOKEN: token, FILEDOCK_PAGE: base, FILEDOCK_PASSWORD: password } = process.env;
const patience = 60_000;

const browser = await chromium.launch({
  executablePath: execFileSync("which", [process.env.CHROMIUM || "chromium"], { encoding: "utf8" }).trim(),
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"],
});
after(() => browser.close());

export const fixture = (name) => readFileSync(new URL(`../testdata/fixtures/${name}`, import.meta.url));

export async function api(request, body) {
  const [method, path] = request.split(" ");
  const response = await fetch(server + path, { method, headers: { Authorization: `Bearer ${token}` }, body: body instanceof FormData ? body : JSON.stringify(body) });
  assert.ok(response.ok, `${request} gave ${response.status}`);
  if (path.startsWith("/assets/")) return Buffer.from(await response.arrayBuffer());
  return response.status === 204 ? null : (await response.json()).data;
}

export async function store(name, fields = {}, contents = fixture(name)) {
  const form = new FormData();
  for (const entry of Object.entries(fields)) form.append(...entry);
  form.append("file", new Blob([contents]), name);
  return (await api("POST /files", form)).id;
}

export async function emptyLibrary() {
  for (const path of ["/files", "/trash", "/folders"]) {
    while ((await api(`GET ${path}`)).length > 0) await api(`DELETE ${path}`, { query: {} });
  }
}

export async function until(read, want) {
  const end = Date.now() + patience;
  while (!isDeepStrictEqual(await read(), want) && Date.now() < end) await sleep(50);
  assert.deepEqual(await read(), want);
}

export async function signIn(page, email = "admin@example.com", secret = password) {
  await page.getByLabel("E-mail").fill(email);
  await page.getByLabel("Password").fill(secret);
  await page.keyboard.press("Enter");
}

export async function enter(page, hash = "") {
  await page.goto(`${base}admin/${hash}`);
  await signIn(page);
  await page.locator("#count").getByText(/file/).waitFor({ state: "attached" });
}

export const button = (page, name) => page.getByRole("button", { name, exact: true });
export const agree = (page, name) => button(page.locator(".question"), name).click();
export const tile = (page, name) => page.locator("#grid").getByTitle(name, { exact: true });
export const select = async (page, ...names) => {
  for (const name of names) await tile(page, name).locator(".mark").click();
};
export const pick = (page, name) => page.getByRole("menuitem", { name, exact: true }).click();
export const treeItem = (page, name) => page.getByRole("treeitem", { name, exact: true });
// In the order of the DOM, which is the order a screen reader follows.
export const titles = (page) => page.locator(".tile").evaluateAll((tiles) => tiles.map((each) => each.title));

// Any script error, breach of the policy, or request outside the sub-path fails the test.
export function scenario(name, play, options = {}) {
  test(name, async () => {
    const context = await browser.newContext({ locale: "en-GB", viewport: { width: 1280, height: 800 }, ...options });
    context.setDefaultTimeout(patience);
    const page = await context.newPage();
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.stack));
    page.on("console", (message) => /Content Security Policy|Trusted/i.test(message.text()) && faults.push(message.text()));
    page.on("request", (request) => request.url().startsWith(base) || request.url().startsWith("data:") || faults.push(request.url()));
    page.on("dialog", (dialog) => dialog.accept());
    try {
      await play(page);
    } finally {
      await context.close();
      assert.deepEqual(faults, []);
    }
  });
}
