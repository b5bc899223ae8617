import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after } from "node:test";
import { agree, api, button, emptyLibrary, enter, fixture, scenario, tile, until } from "./browser.js";

const scratch = mkdtempSync(join(tmpdir(), "filedock-page-"));
after(() => rmSync(scratch, { recursive: true }));

function write(name, contents) {
  const path = join(scratch, name);
  mkdirSync(join(path, ".."), { recursive: true });
  writeFileSync(path, contents);
  return path;
}

const stored = async (name) => api(`GET /assets/${(await api(`GET /files?search=${name}`))[0].id}`);

scenario("dropping files and a folder", async (page) => {
  const inbox = await api("POST /folders", { name: "Inbox" });
  await enter(page, `#folder=${inbox.id}`);
  write("trip/day 1/deep.txt", "deep");
  write("trip/.hidden", "secret");
  const files = [...Array.from({ length: 12 }, (_, n) => write(`港 ${n}.txt`, `file ${n}`)), join(scratch, "trip"), write("huge.bin", randomBytes(2 << 20))];
  const devtools = await page.context().newCDPSession(page);
  const drag = (type) => devtools.send("Input.dispatchDragEvent", { type, x: 600, y: 400, data: { items: [], files, dragOperationsMask: 1 } });
  await drag("dragEnter");
  await drag("dragOver");
  await page.getByText("Drop to add to “Inbox”").waitFor();
  await page.route(/\/folders$/, (route) => route.abort(), { times: 1 });
  await drag("drop");
  await button(page, "Retry trip").click();
  await page.getByText("Added 13 files, 1 failed").waitFor();
  await page.getByText("larger than the limit of 1.0 MB").waitFor();
  await page.getByText("12 files", { exact: true }).waitFor();
  await page.getByRole("treeitem", { name: "trip" }).waitFor();
  assert.deepEqual(await api("GET /files?search=deep&fields=folder.name,folder.parent.parent.id"), [{ folder: { name: "day 1", parent: { parent: { id: inbox.id } } } }]);
  assert.equal((await stored(encodeURIComponent("港 7"))).toString(), "file 7");
});

scenario("dropping a folder of many files onto a folder in the tree", async (page) => {
  await emptyLibrary();
  const archive = await api("POST /folders", { name: "Archive" });
  await enter(page);
  // Chromium lists a directory 100 entries at a time.
  for (let n = 0; n < 103; n++) write(`scans/${n}.txt`, `scan ${n}`);
  mkdirSync(join(scratch, "scans/empty"));
  const { x, y } = await page.getByRole("treeitem", { name: "Archive" }).boundingBox();
  const devtools = await page.context().newCDPSession(page);
  const drag = (type) => devtools.send("Input.dispatchDragEvent", { type, x: x + 80, y: y + 15, data: { items: [], files: [join(scratch, "scans")], dragOperationsMask: 1 } });
  await drag("dragEnter");
  await drag("dragOver");
  await page.getByText("Drop to add to “Archive”").waitFor();
  await drag("drop");
  await page.getByText("Added 103 files", { exact: true }).waitFor();
  assert.deepEqual(await api(`GET /files?aggregate[count]=*&filter[folder][parent][_eq]=${archive.id}`), [{ count: 103 }]);
  assert.deepEqual(await api("GET /folders?filter[name][_eq]=empty&fields=parent.name"), [{ parent: { name: "scans" } }]);
});

scenario("a large upload goes on after a dropped connection and after a reload", async (page) => {
  await emptyLibrary();
  await enter(page);
  const contents = randomBytes(5 * 65_536);
  const path = write("lärge.bin", contents);
  const chunks = [];
  await page.route(/\/files\/tus\//, (route) => {
    if (route.request().method() !== "PATCH") return route.continue();
    chunks.push(route.request().headers()["upload-offset"] / 65_536);
    if (chunks.length === 2) return route.abort();
    if (chunks.length !== 5) return route.continue();
  });
  await page.locator("#chosen-files").setInputFiles(path);
  await until(() => chunks.length, 5);
  assert.ok((await page.getByRole("progressbar", { name: "lärge.bin" }).evaluate((bar) => bar.value)) >= 0.4);
  await page.reload();
  await page.getByText("Your library is empty").waitFor();
  await page.locator("#chosen-files").setInputFiles(path);
  await tile(page, "Lärge").waitFor();
  assert.deepEqual(chunks, [0, 1, 1, 2, 3, 3, 4]);
  assert.deepEqual(await stored("rge.bin"), contents);
});

scenario("cancelling and retrying", async (page) => {
  await emptyLibrary();
  await enter(page);
  await page.route(/\/files\/tus\//, (route) => route.request().method() === "PATCH" || route.continue());
  await Promise.all([page.waitForRequest((request) => request.method() === "PATCH"), page.locator("#chosen-files").setInputFiles(write("slow.bin", randomBytes(100_000)))]);
  const [ended] = await Promise.all([page.waitForResponse((response) => response.request().method() === "DELETE"), button(page, "Cancel slow.bin").click()]);
  assert.equal(ended.status(), 204);

  await page.route(/\/files$/, (route) => route.abort(), { times: 1 });
  await page.locator("#chosen-files").setInputFiles(write("again.txt", "again"));
  await button(page, "Retry again.txt").click();
  await tile(page, "Again").waitFor();
  assert.equal((await api("GET /files")).length, 1);
});

scenario("importing from a URL", async (page) => {
  const origin = createServer((request, response) => (request.url === "/far.png" ? response.end(fixture("small.png")) : response.writeHead(404).end()));
  await once(origin.listen(0, "127.0.0.1"), "listening");
  after(() => origin.close().closeAllConnections());
  await enter(page);
  for (const name of ["far.png", "gone.png"]) {
    await button(page, "Import URL").click();
    await page.getByRole("textbox", { name: "URL" }).fill(`http://127.0.0.1:${origin.address().port}/${name}`);
    await agree(page, "Import");
  }
  await page.getByText("Added 1 file, 1 failed").waitFor();
  await page.locator("#tasks .error").getByText("404").waitFor();
  assert.deepEqual(await stored("far.png"), fixture("small.png"));
});
