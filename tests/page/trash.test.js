import assert from "node:assert/strict";
import { audit } from "./audit.js";
import { agree, api, button, emptyLibrary, enter, pick, scenario, select, store, tile, titles, treeItem, until } from "./browser.js";

const count = async (path) => (await api(`GET ${path}?aggregate[count]=*`))[0].count;

async function fill() {
  await emptyLibrary();
  const ids = [];
  for (const title of "ABCD") ids.push(await store("small.png", { title }));
  return ids;
}

scenario("a delete can be undone, from the grid and from a file", async (page) => {
  await fill();
  await enter(page);
  await select(page, "A", "B");
  await page.keyboard.press("Delete");
  await page.getByText("Moved 2 files to the trash.").waitFor();
  await until(() => titles(page), ["D", "C"]);
  await page.keyboard.press("Control+z");
  await until(() => titles(page), ["D", "C", "B", "A"]);

  await tile(page, "C").click();
  await button(page.locator("#detail"), "Delete").click();
  await page.locator("#detail").waitFor({ state: "hidden" });
  assert.equal(await count("/trash"), 1);
  await button(page, "Undo").click();
  await page.getByText("Restored “C”.").waitFor();
  assert.equal(await count("/files"), 4);
});

scenario("a delete that fails says so, and offers no undo", async (page) => {
  await fill();
  await enter(page);
  await select(page, "A");
  await page.route(/trash=true/, (route) => route.abort());
  await button(page, "Delete").click();
  await page.getByRole("alert").getByText("The server cannot be reached.").waitFor();
  assert.equal(await button(page, "Undo").count(), 0);
  await page.getByText("1 selected").waitFor();
});

scenario("restoring, deleting for ever and emptying", async (page) => {
  const [a, b, c, d] = await fill();
  for (const id of [d, c, b, a]) await api(`DELETE /files/${id}?trash`);
  const assets = [];
  page.on("request", (request) => request.url().includes("/assets/") && assets.push(request.url()));
  await enter(page);
  await treeItem(page, "Trash").click();
  await page.getByText("after 14 days in the trash").waitFor();
  await until(() => titles(page), ["A", "B", "C", "D"]);
  await tile(page, "A").click();
  await audit(page);
  await button(page, "Restore").click();
  await until(() => titles(page), ["B", "C", "D"]);

  await tile(page, "B").click({ button: "right" });
  await pick(page, "Delete for ever");
  await agree(page, "Delete for ever");
  await until(() => titles(page), ["C", "D"]);
  await page.getByLabel("Search files").fill("d small");
  await until(() => titles(page), ["D"]);
  await button(page, "Empty trash").click();
  await agree(page, "Cancel");
  assert.equal(await count("/trash"), 2);
  await button(page, "Empty trash").click();
  await agree(page, "Empty trash");
  await button(page, "Clear filters").click();
  await page.getByText("The trash is empty").waitFor();
  assert.deepEqual(await api("GET /files?fields=id"), [{ id: a }]);
  assert.deepEqual(assets, []);
});

scenario("more than a batch is asked about first", async (page) => {
  await emptyLibrary();
  await Promise.all(Array.from({ length: 501 }, () => api("POST /files", { type: "text/plain" })));
  await enter(page);
  const deleteAll = async () => {
    await page.locator("#grid").press("Control+a");
    await button(page, "Delete").click();
    await agree(page, "Delete");
    await page.getByText("Your library is empty").waitFor();
  };
  await deleteAll();
  await button(page, "Undo").click();
  await agree(page, "Restore");
  await page.locator("#count").getByText("501 files").waitFor();
  await page.getByText("Restored 501 files.").waitFor();
  await deleteAll();
  await treeItem(page, "Trash").click();
  await button(page, "Empty trash").click();
  await agree(page, "Empty trash");
  await page.getByText("The trash is empty").waitFor();
  assert.equal(await count("/trash"), 0);
});
