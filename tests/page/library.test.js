import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { agree, api, base, button, emptyLibrary, enter, pick, scenario, signIn, store, tile, titles, until } from "./browser.js";

// The server allows five rows a request and only presets, so the page must adapt.
const hostile = `<img src=x onerror=alert(1)> "港"`;
const newestFirst = [hostile, "Clip", "Logo", "Note", "Tall", "Tiles", "Alpha"];

async function fill() {
  await emptyLibrary();
  const trips = await api("POST /folders", { name: "Trips" });
  const lisbon = await api("POST /folders", { name: "Lisbon", parent: trips.id });
  await store("alpha.png", { folder: lisbon.id, tags: "red" });
  await store("tiles.jpg", { tags: "red,blue", title: "Tiles" });
  for (const name of ["tall.png", "note.txt", "logo.svg", "clip.mp4"]) await store(name);
  await store("small.png", { title: hostile });
  return { trips: trips.id, lisbon: lisbon.id };
}

scenario("the empty, failed and loading states", async (page) => {
  await page.goto(base);
  await signIn(page, "admin@example.com", "wrong");
  await page.getByRole("alert").getByText("password is wrong").waitFor();
  await page.route(/\/files\?/, (route) => route.abort());
  await signIn(page);
  await page.getByText("The server cannot be reached.").waitFor();
  const held = new Promise((resolve) => page.route(/\/files\?/, resolve));
  await button(page, "Try again").click();
  await page.getByText("Loading…").waitFor();
  await (await held).continue();
  await page.getByText("Your library is empty").waitFor();
});

scenario("search, filters, sorting and folders", async (page) => {
  await fill();
  await enter(page);
  await until(() => titles(page), newestFirst);
  await until(() => page.locator(".tile img.loaded").count(), 6);
  await page.getByLabel("Sort", { exact: true }).selectOption("Title, Z–A");
  await page.getByLabel("Type").selectOption("Images");
  await until(() => titles(page), ["Tiles", "Tall", "Logo", "Alpha", hostile]);
  await page.getByLabel("Tag", { exact: true }).fill("red");
  await page.keyboard.press("Enter");
  await until(() => titles(page), ["Tiles", "Alpha"]);
  await page.getByLabel("Search files").fill("LPH");
  await until(() => titles(page), ["Alpha"]);
  await page.reload();
  await until(() => titles(page), ["Alpha"]);
  await page.getByLabel("Type").selectOption("Documents");
  await button(page, "Clear filters").click();
  await page.getByRole("treeitem", { name: "Trips" }).click();
  await page.getByText("No files here yet").waitFor();
  await button(page, "Lisbon").click();
  await until(() => titles(page), ["Alpha"]);
  await page.goBack();
  await page.getByRole("heading", { name: "Trips" }).waitFor();
  await page.getByLabel("Search files").fill("alpha");
  await button(page, "Search all files").click();
  await until(() => titles(page), ["Alpha"]);
});

scenario("a placeholder has its picture's colours", async (page) => {
  await emptyLibrary();
  await enter(page);
  const picture = await page.evaluate(() => {
    const canvas = Object.assign(document.createElement("canvas"), { width: 70, height: 50 });
    for (const [fillStyle, x] of [["#d02020", 0], ["#2020d0", 35]]) Object.assign(canvas.getContext("2d"), { fillStyle }).fillRect(x, 0, 35, 50);
    return canvas.toDataURL().split(",")[1];
  });
  await store("halves.png", {}, Buffer.from(picture, "base64"));
  await page.route(/\/assets\//, () => {});
  await page.reload();
  const [left, right] = await page.locator(".tile canvas").evaluate((canvas) => [2, canvas.width - 3].map((x) => [...canvas.getContext("2d").getImageData(x, 4, 1, 1).data]));
  assert.ok(left[0] > 170 && left[2] < 80 && right[0] < 80 && right[2] > 170 && left[3] === 255, `${left} and ${right}`);
});

scenario("creating, renaming, moving and deleting a folder", async (page) => {
  const { lisbon } = await fill();
  await enter(page, `#folder=${lisbon}`);
  await button(page, "New folder").click();
  await page.keyboard.type("Alfama\n");
  await page.getByRole("heading", { name: "Alfama" }).waitFor();
  await button(page, "Folder actions").click();
  await pick(page, "Rename folder");
  await page.keyboard.type("Belém\n");
  await page.getByRole("treeitem", { name: "Belém", level: 3 }).waitFor();
  await button(page.locator("#ancestors"), "Trips").click();
  await page.getByRole("treeitem", { name: "Belém" }).click({ button: "right" });
  await pick(page, "Move folder");
  assert.deepEqual(await page.locator(".question option").allTextContents(), ["No folder", "Trips", "Trips / Lisbon"]);
  await page.locator(".question select").selectOption("Trips");
  await agree(page, "Move");
  await page.getByRole("treeitem", { name: "Belém", level: 2 }).press("Enter");
  await page.keyboard.press("Shift+F10");
  await pick(page, "Delete folder");
  await agree(page, "Delete folder");
  await page.getByRole("heading", { name: "All files" }).waitFor();
  assert.equal((await api("GET /folders")).length, 2);
});

scenario("moving, zipping and deleting many", async (page) => {
  const { trips } = await fill();
  await enter(page);
  await tile(page, "Logo").click({ modifiers: ["Control"] });
  await tile(page, "Tall").click({ modifiers: ["Shift"] });
  await button(page, "Move").click();
  await page.locator(".question select").selectOption("Trips");
  await agree(page, "Move");
  await page.getByText("Moved 3 files to Trips.").waitFor();
  assert.deepEqual((await api(`GET /files?filter[folder][_eq]=${trips}&sort=title`)).map((file) => file.title), ["Logo", "Note", "Tall"]);

  await tile(page, "Clip").locator(".mark").click();
  await tile(page, "Note").click();
  await button(page, "Zip").click();
  const [download] = await Promise.all([page.waitForEvent("download"), agree(page, "Download")]);
  assert.match(readFileSync(await download.path(), "latin1"), /^PK(?=.*clip\.mp4)(?=.*note\.txt)(?!.*logo)/s);

  await tile(page, "Clip").locator(".mark").click();
  await api("DELETE /files", { query: { search: "clip" } });
  await button(page, "Zip").click();
  await agree(page, "Download");
  await page.getByRole("alert").getByText(/file/).waitFor();

  await page.reload();
  await tile(page, "Note").locator(".mark").click();
  await button(page, "Select all").click();
  await page.getByText("6 selected").waitFor();
  await button(page, "Delete").click();
  await page.getByText("Your library is empty").waitFor();
});

scenario("the keyboard alone", async (page) => {
  await fill();
  await enter(page);
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await until(() => titles(page), newestFirst);
  await press("/", ...Array(14).fill("Tab"), "ArrowRight", "Enter");
  await page.getByRole("heading", { name: "Clip" }).waitFor();
  await press("ArrowRight");
  await page.getByRole("heading", { name: "Logo" }).waitFor();
  await press("Escape");
  await page.locator("#detail").waitFor({ state: "hidden" });
  await press(" ", "Shift+ArrowRight", "Delete");
  await until(() => titles(page), [hostile, "Clip", "Tall", "Tiles", "Alpha"]);
  await page.getByRole("treeitem", { name: "All files" }).focus();
  await press("End", "ArrowRight", "ArrowRight", "Enter");
  await until(() => titles(page), ["Alpha"]);
});

scenario("only what the user has seen can be selected", async (page) => {
  await fill();
  await enter(page);
  await until(() => titles(page), newestFirst);
  const held = new Promise((resolve) => page.route(/\/files\?/, resolve, { times: 1 }));
  await page.getByRole("treeitem", { name: "Unfiled" }).click();
  await page.locator("#grid").press("Control+a");
  await (await held).continue();
  await page.getByText("6 files").waitFor();
  assert.equal(await page.locator("#selection").isVisible(), false);

  await tile(page, "Logo").locator(".mark").click();
  await page.locator("#chosen-files").setInputFiles({ name: "new.txt", mimeType: "text/plain", buffer: Buffer.from("new") });
  await tile(page, "New").waitFor();
  await tile(page, "Note").click({ modifiers: ["Shift"] });
  await page.getByText("2 selected").waitFor();
});

scenario("filing one file after another skips none", async (page) => {
  await fill();
  await enter(page, "#folder=none");
  await tile(page, "Clip").click();
  await page.locator("#fields select").selectOption("Trips");
  await button(page, "Save changes").click();
  await page.getByText("5 files").waitFor();
  await button(page, "Next file").click();
  await page.getByRole("heading", { name: "Logo" }).waitFor();
});
