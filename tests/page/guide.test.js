// Uses the gallery of docs/guide.md, which guide_test.go has built from the guide's own code.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { after, test } from "node:test";
import { chromium } from "playwright-core";

const { GALLERY_URL: gallery, GALLERY_PASSWORD: password } = process.env;

const browser = await chromium.launch({
  executablePath: execFileSync("which", [process.env.CHROMIUM || "chromium"], { encoding: "utf8" }).trim(),
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"],
});
after(() => browser.close());

async function signIn(secret, width = 1200, deviceScaleFactor = 1) {
  const page = await browser.newPage({ viewport: { width, height: 800 }, deviceScaleFactor });
  page.setDefaultTimeout(60_000);
  await page.goto(gallery);
  await page.getByLabel("E-mail").fill("ada@example.com");
  await page.getByLabel("Password").fill(secret);
  await page.getByRole("button", { name: "Sign in" }).click();
  return page;
}

// Returns the real width of the file that the browser chose. naturalWidth is scaled by density.
const loadedWidth = (page, title) =>
  page.getByAltText(title).evaluate(async (image) => {
    await image.decode();
    const plain = Object.assign(new Image(), { src: image.currentSrc });
    await plain.decode();
    return plain.naturalWidth;
  });

async function photo(page, name, width, height) {
  const dataURL = await page.evaluate((size) => Object.assign(document.createElement("canvas"), size).toDataURL("image/jpeg"), { width, height });
  return { name, mimeType: "image/jpeg", buffer: Buffer.from(dataURL.split(",")[1], "base64") };
}

test("a wrong password shows the server's message", async () => {
  const page = await signIn("wrong");
  await page.getByRole("alert").getByText("password is wrong").waitFor();
});

test("uploaded pictures come in the size of each screen", async () => {
  const page = await signIn(password);
  const field = page.getByLabel("Add pictures");
  await field.waitFor();
  await field.setInputFiles([await photo(page, "harbour.jpg", 2000, 500), await photo(page, "badge.jpg", 300, 200)]);
  assert.equal(await loadedWidth(page, "Harbour"), 800);
  assert.equal(await loadedWidth(page, "Badge"), 300);
  assert.equal(await loadedWidth(await signIn(password, 380), "Harbour"), 400);
  assert.equal(await loadedWidth(await signIn(password, 1200, 2), "Harbour"), 1600);
});
