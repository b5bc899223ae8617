import assert from "node:assert/strict";
import { api, button, fixture, server, until } from "../../page/browser.js";
import { studioScenario } from "./browser.js";

const { EDITOR_ID: editor, EDITOR_EMAIL: email, EDITOR_PASSWORD: password } = process.env;

// The colours in the corners of tiles.png, from the top left and row by row.
const original = ["red", "blue", "yellow", "white"];
const turnedLeft = ["blue", "white", "red", "yellow"];

studioScenario("an editor uploads a picture, edits it and attaches it to an article", async (page) => {
  await signIn(page);

  const id = await upload(page);
  await expectPicture(page, id, original);
  // Saving an edit fires the same flow, so this check comes first.
  await until(() => countUploadEvents(id), 1);

  await page.getByRole("main").getByText("Tiles.png").click();
  await page.waitForURL(`**/files/${id}`);
  await button(page, "Replace File").waitFor();
  await expectPicture(page, id, original);
  await turnLeft(page);
  await expectPicture(page, id, turnedLeft);
  await page.getByRole("link", { name: "arrow_back" }).click();
  await page.getByRole("heading", { name: "File Library" }).waitFor();
  await expectPicture(page, id, turnedLeft);

  await startArticle(page, "Second");
  await expectPicture(page, id, turnedLeft);
  await button(page.getByRole("banner"), "check").click();
  await until(() => api("GET /items/articles?filter[title][_eq]=Second&fields=image.id,image.width,image.height"), [{ image: { id, width: 400, height: 600 } }]);
});

async function signIn(page) {
  await page.goto(`${server}/admin/login`);
  await page.getByPlaceholder("Email").fill(email);
  await page.getByPlaceholder("Password").fill(password);
  await page.keyboard.press("Enter");
  await page.waitForURL("**/admin/content/articles");
}

// Uploads tiles.png in the file library, and returns its id.
async function upload(page) {
  await page.getByRole("link", { name: "folder", exact: true }).click();
  await page.getByRole("heading", { name: "File Library" }).waitFor();
  await page.getByRole("link", { name: "add", exact: true }).click();
  const [chunk] = await Promise.all([
    page.waitForResponse((response) => response.request().method() === "PATCH" && response.url().includes("/files/tus/")),
    page.locator("input[type=file]").setInputFiles({ name: "tiles.png", mimeType: "image/png", buffer: fixture("tiles.png") }),
  ]);
  assert.equal(chunk.status(), 204);
  const files = await api("GET /files?filter[filename_download][_eq]=tiles.png");
  assert.deepEqual(files.map((file) => file.uploaded_by), [editor]);
  return files[0].id;
}

async function countUploadEvents(id) {
  const events = await api("GET /items/events?filter[event][_eq]=files.upload");
  return events.filter(({ detail }) => detail.includes(id)).length;
}

async function turnLeft(page) {
  // The Studio tells a picture's versions apart by the second of their last change.
  const second = () => Math.floor(Date.now() / 1000);
  const started = second();
  await button(page, "tune").click();
  const drawer = page.getByRole("article");
  await drawer.getByRole("img", { name: "The image to crop" }).waitFor();
  await button(drawer, "rotate_90_degrees_ccw").click();
  await until(() => second() > started, true);
  await button(drawer, "check").click();
  await drawer.waitFor({ state: "hidden" });
}

// Fills in a new article, with the uploaded picture as its image.
async function startArticle(page, title) {
  await page.goto(`${server}/admin/content/articles/+`);
  await page.getByRole("main").getByRole("textbox").fill(title);
  await button(page, "folder_open").click();
  const drawer = page.getByRole("article");
  await drawer.getByText("Tiles.png").click();
  await button(drawer, "check").click();
  await drawer.waitFor({ state: "hidden" });
}

// Waits until the page shows one picture of the file, with these colours in its corners.
function expectPicture(page, id, colours) {
  const pictures = page.getByRole("main").locator(`img[src^="${server}/assets/${id}"]`);
  return until(() => pictures.evaluateAll(readCorners), [colours]);
}

// Runs in the browser.
function readCorners(pictures) {
  const names = { "100": "red", "001": "blue", "110": "yellow", "111": "white" };
  return pictures.filter((picture) => picture.complete && picture.naturalWidth > 0).map((picture) => {
    const canvas = new OffscreenCanvas(100, 100).getContext("2d");
    canvas.drawImage(picture, 0, 0, 100, 100);
    return [[10, 10], [90, 10], [10, 90], [90, 90]].map(([x, y]) => {
      const channels = canvas.getImageData(x, y, 1, 1).data.slice(0, 3);
      return names[channels.map((level) => Number(level > 127)).join("")] ?? channels.join();
    });
  });
}
