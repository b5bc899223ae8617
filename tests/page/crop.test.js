import assert from "node:assert/strict";
import { agree, api, button, enter, fixture, scenario, store, until } from "./browser.js";
import { assertShows, difference, drag, pixelsOf, sample, spot } from "./fileview.js";

// Tall enough for each of these pictures to be shown at its own size, upright or turned.
const roomy = { viewport: { width: 1280, height: 1000 } };

async function startCropping(page, id) {
  await enter(page, `#file=${id}`);
  await button(page, "Crop and rotate").click();
}
const dimensions = (page) => page.locator(".dimensions").innerText();

async function replace(page) {
  await button(page, "Save").click();
  await agree(page, "Replace");
  await page.getByText("Saved.").waitFor();
}

scenario("a turn and a crop of a picture with an EXIF orientation", async (page) => {
  const id = await store("turned.jpg", { focal_point_x: "100", focal_point_y: "400" });
  await startCropping(page, id);
  assert.equal(await button(page, "Save").isDisabled(), true);
  await button(page, "Rotate right").click();
  await drag(page, await spot(page, 0.1, 0.1), await spot(page, 0.6, 0.6));
  assert.equal(await dimensions(page), "300 × 200");
  await drag(page, await spot(page, 0.3, 0.3), await spot(page, 0.35, 0.35));
  await drag(page, await spot(page, 0.65, 0.65), await spot(page, 0.75, 0.9));
  assert.equal(await dimensions(page), "360 × 300");
  await replace(page);

  assert.deepEqual(await api(`GET /files/${id}?fields=width,height,type,focal_point_x,focal_point_y`), { width: 360, height: 300, type: "image/jpeg", focal_point_x: 109, focal_point_y: 40 });
  const area = [90, 60, 360, 300];
  const expected = await pixelsOf(page, fixture("turned.jpg"), { quarters: 1, area });
  assert.ok(difference(expected, await pixelsOf(page, fixture("turned.jpg"), { quarters: 3, area })) > 10, "the fixture looks the same when turned the other way");
  await assertShows(page, `/assets/${id}`, expected);
}, roomy);

scenario("a fixed shape, by keyboard, saved as a copy", async (page) => {
  const folder = (await api("POST /folders", { name: "Walls" })).id;
  const id = await store("tiles.png", { folder, description: "Blue", focal_point_x: "599", focal_point_y: "0" });
  await api(`PATCH /files/${id}`, { tags: ["Smith, John"] });
  await startCropping(page, id);
  await page.getByLabel("Shape").selectOption("1:1");
  await page.locator(".easel").focus();
  for (const key of ["Shift+ArrowLeft", "ArrowLeft", "Alt+ArrowUp"]) await page.keyboard.press(key);
  assert.equal(await dimensions(page), "388 × 388");
  await button(page, "Save as copy").click();
  await page.getByText("the crop leaves that out").waitFor();
  await agree(page, "Save copy");
  await page.getByRole("heading", { name: "Tiles (edited)" }).waitFor();

  const copy = new URLSearchParams(new URL(page.url()).hash.slice(1)).get("file");
  assert.deepEqual(await api(`GET /files/${copy}?fields=width,height,type,folder,description,tags,focal_point_x`), {
    width: 388, height: 388, type: "image/png", folder, description: "Blue", tags: ["Smith, John"], focal_point_x: null,
  });
  await assertShows(page, `/assets/${copy}`, await pixelsOf(page, fixture("tiles.png"), { area: [88, 5, 388, 388] }));
  assert.deepEqual(await api(`GET /assets/${id}`), fixture("tiles.png"));
}, roomy);

scenario("a HEIC becomes a JPEG, and fields that came from its metadata stay", async (page) => {
  for (const name of ["tagged.heic", "tagged.jpg"]) {
    const id = await store(name, {}, sample(name));
    const fields = `/files/${id}?fields=title,description,tags,location`;
    const before = await api(`GET ${fields}`);
    if (name === "tagged.jpg") assert.ok(before.description && before.tags, "the sample has no embedded fields");
    await page.context().clearCookies();
    await page.goto("about:blank");
    await startCropping(page, id);
    await page.keyboard.press("r");
    await replace(page);
    assert.deepEqual(await api(`GET /files/${id}?fields=type,filename_download`), { type: "image/jpeg", filename_download: "tagged.jpg" });
    assert.deepEqual(await api(`GET ${fields}`), before);
  }
});

scenario("earlier versions are seen, downloaded, restored and deleted", async (page) => {
  const id = await store("tiles.jpg", { focal_point_x: "10", focal_point_y: "10" });
  await startCropping(page, id);
  await button(page, "Rotate left").click();
  await replace(page);
  const versions = page.locator("#versions");
  await versions.locator("img").waitFor();
  for (const link of [versions.getByTitle("Open in a new tab"), versions.getByLabel("Download tiles.jpg")]) {
    assert.deepEqual(await (await page.request.get(await link.getAttribute("href"))).body(), fixture("tiles.jpg"));
  }
  const older = await versions.locator("li").elementHandle();
  await button(page, "Restore tiles.jpg").click();
  await agree(page, "Restore");
  await page.locator("#facts").getByText("600 × 400").waitFor();
  assert.deepEqual(await api(`GET /assets/${id}`), fixture("tiles.jpg"));
  assert.equal((await api(`GET /files/${id}`)).focal_point_x, null);

  await until(() => older.evaluate((row) => row.isConnected), false);
  await button(page, "Delete tiles.jpg").click();
  await agree(page, "Delete");
  await versions.waitFor({ state: "hidden" });
  assert.deepEqual(await api(`GET /files/${id}/versions`), []);
});
