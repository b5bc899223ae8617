import assert from "node:assert/strict";
import { audit, phone } from "./audit.js";
import { agree, api, base, button, enter, scenario, signIn, store, tile, until } from "./browser.js";

const folder = await api("POST /folders", { name: "A folder with a name that is much too long for any sidebar" });
const id = await store("tagged.jpg", { title: "Tiles", folder: folder.id, public: "true" });
await store("clip.mp4");

scenario("a session that ends loses no typing", async (page) => {
  await enter(page, `#file=${id}`);
  await page.getByLabel("Location").fill("Lisbon");
  await page.context().clearCookies();
  await button(page, "Save changes").click();
  await signIn(page);
  await until(() => api(`GET /files/${id}?fields=location`), { location: "Lisbon" });
  await button(page, "Close").click();
  await button(page, "Sign out").click();
  await page.getByRole("heading", { name: "Sign in" }).waitFor();
});

scenario("a viewer is offered nothing that changes a file", async (page) => {
  await api("POST /users", { email: "vi@example.com", password: "pw-viewer", role: "viewer" });
  await page.goto(base);
  await signIn(page, "vi@example.com", "pw-viewer");
  await tile(page, "Tiles").click();
  await page.getByText("SHA-256").waitFor();
  assert.deepEqual(await page.locator("#detail button:visible").allInnerTexts().then((labels) => labels.map((label) => label.trim()).filter(Boolean)), ["Fit", "Copy link", "Embed"]);
  assert.equal(await page.getByLabel("Title").isEditable(), false);
  assert.equal(await page.getByRole("switch").isDisabled(), true);
});

scenario("going back withdraws a question", async (page) => {
  await enter(page);
  await tile(page, "Tiles").click();
  await button(page, "Crop and rotate").click();
  await button(page, "Rotate left").click();
  await button(page, "Save").click();
  await page.locator(".question").waitFor();
  await page.goBack();
  await until(() => page.locator("dialog[open]").count(), 0);
});

for (const [name, options] of Object.entries({ light: {}, dark: { colorScheme: "dark" }, phone })) {
  scenario(`every view is accessible and fits: ${name}`, async (page) => {
    await page.goto(base);
    await page.getByLabel("E-mail").waitFor();
    await audit(page);
    await signIn(page);
    if (options.isMobile) await button(page, "Folders").tap();
    await page.getByRole("treeitem", { name: "A folder" }).click();
    await page.getByText("1 file", { exact: true }).waitFor();
    await tile(page, "Tiles").locator(".mark").click();
    await audit(page);
    await button(page, "Move").click();
    await audit(page);
    await agree(page, "Cancel");
    await button(page, "Clear selection").click();
    await tile(page, "Tiles").click();
    await page.getByText("SHA-256").waitFor();
    await audit(page);
    for (const view of ["Focal point", "Crop and rotate", "Embed"]) {
      await button(page, view).click();
      await audit(page);
      await page.keyboard.press("Escape");
    }
    await page.locator("#detail-close").click();
    if (options.isMobile) await button(page, "Folders").tap();
    await page.locator("#account").click();
    await audit(page);
    await button(page, "Users").click();
    await button(page, "API tokens of admin@example.com").waitFor();
    await audit(page);
    await button(page, "API tokens of admin@example.com").click();
    await page.getByLabel("Name", { exact: true }).fill(name);
    await button(page, "Create token").click();
    await button(page, `Revoke ${name}`).waitFor();
    await audit(page);
  }, options);
}
