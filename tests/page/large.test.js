import assert from "node:assert/strict";
import { api, button, enter, scenario, tile, titles } from "./browser.js";

// On the narrow screen, the rows are together taller than a browser allows.
for (const viewport of [{ width: 1280, height: 800 }, { width: 300, height: 700 }]) {
  scenario(`100,000 files at ${viewport.width} pixels`, async (page) => {
    let pages = 0;
    page.on("request", (request) => (pages += request.url().includes("/files?")));
    await enter(page);
    await page.getByText("100,000 files").waitFor();
    const grid = page.locator("#grid");
    await grid.evaluate((box) => box.scrollTo(0, (box.scrollHeight - box.clientHeight) / 2));
    await tile(page, "File 50000").waitFor();
    await grid.press("End");
    const last = await tile(page, "File 100000").boundingBox();
    assert.ok(last.y > 0 && last.y + last.height <= viewport.height, `the last tile is at ${last.y}`);
    const shown = (await titles(page)).length;
    assert.ok(shown < 60 && pages < 12, `${shown} tiles, from ${pages} requests`);
    await grid.press("Control+a");
    await page.getByText("100,000 selected").waitFor();
    await button(page, "Clear selection").press("Enter");
    await grid.press("Home");
    await tile(page, "File 1").waitFor();
  }, { viewport });
}

scenario("the list holds only the rows in view, and keeps the place", async (page) => {
  await enter(page);
  await page.locator("#grid").evaluate((box) => box.scrollTo(0, (box.scrollHeight - box.clientHeight) / 2));
  await tile(page, "File 50000").waitFor();
  await button(page, "List").click();
  await tile(page, "File 50000").waitFor();
  await page.locator("#grid").press("End");
  await tile(page, "File 100000").waitFor();
  await page.locator("#grid").evaluate((box) => box.scrollBy(0, -400));
  await tile(page, "File 99984").waitFor();
  const numbers = (await titles(page)).map((title) => Number(title.split(" ")[1]));
  assert.ok(numbers.length < 20, `${numbers.length} rows`);
  assert.deepEqual(numbers, numbers.map((_, i) => numbers[0] + i));
});

scenario("a run that has shifted is not selected", async (page) => {
  await enter(page);
  await api("POST /files", { type: "text/plain", title: "Unseen" });
  await page.locator("#grid").press("Control+a");
  await page.getByText("The list has changed").waitFor();
  await tile(page, "Unseen").waitFor();
  assert.equal(await page.locator("#selection").isVisible(), false);
});
