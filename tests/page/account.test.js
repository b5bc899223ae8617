import assert from "node:assert/strict";
import { agree, api, base, button, enter, scenario, server, signIn, until } from "./browser.js";

const canSignIn = async (email, password) => (await fetch(`${server}/auth/login`, { method: "POST", body: JSON.stringify({ email, password }) })).ok;

async function choose(page, name) {
  await page.locator("#account").click();
  await button(page, name).click();
}

async function typePasswords(page, first, second) {
  await page.getByLabel("New password", { exact: true }).fill(first);
  await page.getByLabel("New password again").fill(second);
  await agree(page, "Set password");
}

scenario("a member changes their password, and is not offered the users", async (page) => {
  await api("POST /users", { email: "mo@example.com", password: "old-password" });
  await page.goto(base);
  await signIn(page, "mo@example.com", "old-password");
  await page.locator("#account").click();
  assert.deepEqual((await page.locator("#account-menu > :visible").allInnerTexts()).map((text) => text.trim()), ["Change password", "API tokens", "API reference"]);
  await button(page, "Change password").click();
  await typePasswords(page, "new-password", "new-pasword");
  await page.getByText("The two passwords differ").waitFor();
  await typePasswords(page, "new-password", "new-password");
  await page.getByText("Your password is changed").waitFor();
  assert.deepEqual([await canSignIn("mo@example.com", "old-password"), await canSignIn("mo@example.com", "new-password")], [false, true]);
  assert.equal((await page.request.get(`${base}users/me`)).status(), 200);
});

scenario("a token's secret is shown once, and works until it is revoked", async (page) => {
  await enter(page);
  await choose(page, "API tokens");
  await page.getByLabel("Name", { exact: true }).fill("<b>Camera</b>");
  await page.getByLabel("Access").selectOption("Upload only");
  await button(page, "Create token").click();
  await button(page, "Copy Secret").click();
  const secret = await page.evaluate(() => navigator.clipboard.readText());
  const statusOf = async (method, path) => (await fetch(server + path, { method, headers: { Authorization: `Bearer ${secret}` }, body: method === "POST" ? "hello" : undefined })).status;
  assert.deepEqual([await statusOf("POST", "/files?filename=a.txt"), await statusOf("GET", "/files")], [200, 403]);

  await page.keyboard.press("Escape");
  await choose(page, "API tokens");
  await button(page, "Revoke <b>Camera</b>").click();
  assert.equal(await page.locator("input").evaluateAll((inputs, secret) => inputs.some((input) => input.value === secret), secret), false);
  await agree(page, "Revoke");
  await button(page, "Revoke <b>Camera</b>").waitFor({ state: "detached" });
  assert.equal(await statusOf("GET", "/files"), 401);
}, { permissions: ["clipboard-read", "clipboard-write"] });

scenario("an admin adds, changes, suspends and removes a user", async (page) => {
  const email = "ana@example.com";
  const stored = () => api(`GET /users?filter[email][_eq]=${email}&fields=role,status`);
  const question = page.locator(".question");
  await enter(page);
  await choose(page, "Users");
  await button(page, "Add user").click();
  assert.deepEqual(await question.locator("option").allTextContents(), ["admin", "archivist", "editor", "member", "viewer"]);
  await question.getByLabel("E-mail").fill("admin@example.com");
  await question.getByLabel("Password").fill("first-password");
  await agree(page, "Add");
  await question.getByText("Another user has the address").waitFor();
  await question.getByLabel("E-mail").fill(email);
  await agree(page, "Add");

  await button(page, `Change the role or address of ${email}`).click();
  assert.equal(await canSignIn(email, "first-password"), true);
  await question.getByLabel("Role").selectOption("archivist");
  await agree(page, "Save");
  await page.getByText("The changes are saved").waitFor();
  await button(page, `Set a password for ${email}`).click();
  await typePasswords(page, "second-password", "second-password");
  await page.getByText("has a new password").waitFor();
  await button(page, `Suspend ${email}`).click();
  await agree(page, "Suspend");
  await button(page, `Activate ${email}`).click();
  assert.deepEqual(await stored(), [{ role: "archivist", status: "suspended" }]);
  await agree(page, "Activate");
  await page.getByText(`${email} is active`).waitFor();
  assert.equal(await canSignIn(email, "second-password"), true);

  await page.getByLabel("Search users").fill("ana@");
  await until(() => page.locator(".records strong").allTextContents(), [email]);
  await button(page, `Remove ${email}`).click();
  await agree(page, "Remove");
  await page.getByText("No user matches").waitFor();
  assert.deepEqual(await stored(), []);
});

scenario("the last admin cannot give up the role", async (page) => {
  await enter(page);
  await choose(page, "Users");
  assert.equal(await button(page, "Remove admin@example.com").isDisabled(), true);
  await button(page, "Change the role or address of admin@example.com").click();
  await page.locator(".question").getByLabel("Role").selectOption("viewer");
  await agree(page, "Save");
  await page.getByText("no active admin").waitFor();
});
