import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { audit, phone } from "./audit.js";
import { agree, api, base, button, emptyLibrary, enter, pick, scenario, select, signIn, store, tile, titles, treeItem, until } from "./browser.js";

const note = (title, fields) => store(`${title}.txt`, { title, ...fields }, title);
const read = (id, fields) => api(`GET /files/${id}?fields=${fields}`);

scenario("a tag keeps its comma", async (page) => {
  const id = await note("Portrait", { tags: '["Smith, John", "old"]' });
  await enter(page, `#file=${id}`);
  const input = page.locator("#fields").getByLabel("Tags");
  await button(page, "Remove old").click();
  await input.fill("Doe, Jane");
  await input.press("Enter");
  await input.fill("red, green,, RED");
  await page.getByRole("option", { name: "Split into 3 tags" }).click();
  await input.fill(" not ended ");
  await input.press("Tab");
  await button(page, "Save changes").click();
  await until(() => read(id, "tags"), { tags: ["Smith, John", "Doe, Jane", "red", "green", "not ended"] });
  await button(page, "Remove not ended").waitFor();

  for (const title of ["Snow", "Ice"]) await note(title, { tags: "winter" });
  await input.click();
  await page.getByRole("option", { name: "winter" }).waitFor();
  await input.press("Escape");
  await page.getByRole("option", { name: "winter" }).waitFor({ state: "detached" });
  assert.ok(page.url().includes(id), "Escape closed the file as well as the suggestions");
});

// The server allows five rows a request, so seven files take two reads.
scenario("editing the tags and fields of many", async (page) => {
  await emptyLibrary();
  const ids = [await note("A", { tags: "Draft,sea", description: "Kept", location: "Porto" }), await note("B", { tags: '["draft", "SMITH, JOHN"]' })];
  for (const title of "CDEFG") ids.push(await note(title));
  const spared = await note("Spared", { tags: "draft", location: "Faro" });
  await enter(page);
  await page.locator("#grid").press("Control+a");
  await page.getByText("8 selected").waitFor();
  await select(page, "Spared");
  await button(page, "Edit").click();
  await agree(page, "Apply");
  await page.getByText("Enter a tag or change a field first.").waitFor();
  await page.getByLabel("Add tags").fill("Smith, John");
  await page.keyboard.press("Enter");
  await page.getByLabel("Remove tags").click();
  await page.getByRole("option", { name: /draft\s*2/i }).click();
  await page.getByLabel("Change the location").check();
  await audit(page);
  await agree(page, "Apply");
  await page.getByText("Updated 7 files.").waitFor();
  const fields = "title,tags,description,location";
  assert.deepEqual(await read(ids[0], fields), { title: "A", tags: ["sea", "Smith, John"], description: "Kept", location: null });
  assert.deepEqual(await read(ids[1], "tags"), { tags: ["SMITH, JOHN"] });
  for (const id of ids.slice(2)) assert.deepEqual(await read(id, "tags"), { tags: ["Smith, John"] });
  assert.deepEqual(await read(spared, "tags,location"), { tags: ["draft"], location: "Faro" });

  await select(page, "F", "G");
  await tile(page, "G").click({ button: "right" });
  await pick(page, "Edit tags and fields");
  await page.getByLabel("New description").fill("Both");
  await page.locator(".question select").selectOption("public");
  await agree(page, "Apply");
  await page.getByText("Updated 2 files.").waitFor();
  for (const id of ids.slice(5)) assert.deepEqual(await read(id, "description,public"), { description: "Both", public: true });
});

scenario("dragging files onto folders and the trash", async (page) => {
  await emptyLibrary();
  const trips = await api("POST /folders", { name: "Trips" });
  const lisbon = await api("POST /folders", { name: "Lisbon", parent: trips.id });
  const [a, b, c] = [await note("A", { folder: lisbon.id }), await note("B"), await note("C")];
  const folders = async () => (await Promise.all([a, b, c].map((id) => read(id, "folder")))).map((file) => file.folder);
  await enter(page);
  await select(page, "A", "B");
  await tile(page, "A").dragTo(treeItem(page, "Trips"));
  await page.getByText("Moved 2 files to Trips.").waitFor();
  assert.deepEqual(await folders(), [trips.id, trips.id, null]);
  await button(page, "Undo").click();
  await until(folders, [lisbon.id, null, null]);

  // A file that is not selected goes alone, and a closed folder opens under the drag.
  await select(page, "A");
  await tile(page, "C").hover();
  await page.mouse.down();
  for (const x of [60, 70, 80]) await treeItem(page, "Trips").hover({ position: { x, y: 15 } });
  await treeItem(page, "Lisbon").waitFor();
  for (const x of [60, 70]) await treeItem(page, "Trips").hover({ position: { x, y: 15 } });
  await page.mouse.up();
  await until(folders, [lisbon.id, null, trips.id]);

  await treeItem(page, "Trips").click();
  await until(() => titles(page), ["C"]);
  await tile(page, "C").dragTo(button(page, "Lisbon"));
  await until(folders, [lisbon.id, null, lisbon.id]);
  await button(page, "Lisbon").click();
  await until(() => titles(page), ["C", "A"]);
  await tile(page, "A").dragTo(treeItem(page, "Unfiled"));
  await until(folders, [null, null, lisbon.id]);
  await tile(page, "C").dragTo(treeItem(page, "Trash"));
  await until(() => api("GET /trash?fields=id"), [{ id: c }]);
});

scenario("the context menu, by pointer and by keyboard", async (page) => {
  await emptyLibrary();
  const trips = await api("POST /folders", { name: "Trips" });
  await note("A", { folder: trips.id });
  await note("B");
  await enter(page);
  await tile(page, "B").click({ button: "right" });
  await audit(page);
  const [download] = await Promise.all([page.waitForEvent("download"), pick(page, "Download")]);
  assert.equal(readFileSync(await download.path(), "utf8"), "B");

  for (const key of ["ArrowRight", "Shift+F10", "End", "ArrowUp", "r", "Enter"]) await page.keyboard.press(key);
  await page.getByLabel("New title").waitFor();
  await page.keyboard.type("Alfama\n");
  await until(() => titles(page), ["B", "Alfama"]);
  await page.keyboard.press("F2");
  assert.equal(await page.getByLabel("New title").inputValue(), "Alfama");
  await agree(page, "Cancel");

  await tile(page, "Alfama").click({ button: "right" });
  await page.mouse.click(1200, 700);
  await page.getByRole("menu").waitFor({ state: "detached" });
  await page.keyboard.press("ContextMenu");
  await pick(page, "Show its folder");
  await until(() => titles(page), ["Alfama"]);
});

scenario("the context menu by touch", async (page) => {
  await emptyLibrary();
  await note("A");
  await note("B");
  await enter(page);
  await button(page, "List").tap();
  await select(page, "A");
  await audit(page);
  await button(page, "More actions").tap();
  await pick(page, "Select all");
  await page.getByText("2 selected").waitFor();
  await button(page, "Clear selection").tap();
  await tile(page, "A").locator(".tile-more").tap();
  await page.getByRole("menuitem", { name: "Delete" }).tap();
  await until(() => titles(page), ["B"]);
  await audit(page);
}, phone);

scenario("a viewer's menu changes nothing", async (page) => {
  await note("Shown");
  await api("POST /users", { email: "vi@example.com", password: "pw-viewer", role: "viewer" });
  await page.goto(base);
  await signIn(page, "vi@example.com", "pw-viewer");
  await tile(page, "Shown").click({ button: "right" });
  assert.deepEqual(await page.getByRole("menuitem").allTextContents(), ["Open", "Download"]);
  assert.equal(await tile(page, "Shown").getAttribute("draggable"), "false");
  assert.equal(await page.locator("#tree").getByText("Trash").count(), 0);
});
