import assert from "node:assert/strict";
import { agree, api, base, button, enter, fixture, scenario, server, store, until } from "./browser.js";

scenario("editing fields", async (page) => {
  const id = await store("tiles.jpg", { location: "Porto" });
  await enter(page, `#file=${id}`);
  await page.getByLabel("Title").fill("Azulejos");
  for (const tag of [" blue", "港 ", "blue"]) {
    await page.locator("#fields [name=tags]").fill(tag);
    await page.keyboard.press("Enter");
  }
  await page.getByRole("switch").check();
  await page.getByText("Anyone with the link").waitFor();
  await page.keyboard.press("Escape");
  await agree(page, "Cancel");
  await api(`PATCH /files/${id}`, { location: "Changed elsewhere" });
  await button(page, "Save changes").click();
  await page.getByRole("heading", { name: "Azulejos" }).waitFor();
  assert.deepEqual(await api(`GET /files/${id}?fields=title,tags,location`), { title: "Azulejos", tags: ["blue", "港"], location: "Changed elsewhere" });

  await page.locator("#fields [name=tags]").fill("x".repeat(300));
  await button(page, "Save changes").click();
  await page.getByRole("alert").getByText("255").waitFor();
  await button(page, "Close").click();
  await agree(page, "Discard");
  await page.locator("#detail").waitFor({ state: "hidden" });
});

scenario("metadata for people", async (page) => {
  const metadata = {
    ifd0: { Make: "NIKON CORPORATION", Model: "NIKON D90" },
    exif: { FNumber: 2.8, ExposureTime: 0.004, ISOSpeedRatings: 200, DateTimeOriginal: "2021-02-04T11:37:41.000Z" },
    gps: { GPSLatitude: [52, 30, 0], GPSLatitudeRef: "N", GPSLongitude: [4, 15, 0], GPSLongitudeRef: "E" },
    icc: { description: "Display P3" },
    odd: [null, { a: "<b>" }],
  };
  await enter(page, `#file=${await store("small.png", { metadata: JSON.stringify(metadata) })}`);
  await page.getByText("All metadata").click();
  const facts = await page.locator("#facts").innerText();
  for (const fact of ["ƒ/2.8", "1/250 s", "ISO 200", "Camera\nNIKON D90", "4 Feb 2021, 11:37", "52.50000° N, 4.25000° E", "Profile\nDisplay P3", '{"a":"<b>"}']) {
    assert.ok(facts.includes(fact), `${fact} is not in ${facts}`);
  }
}, { timezoneId: "Asia/Tokyo" });

scenario("share links", async (page) => {
  await enter(page, `#file=${await store("note.txt")}`);
  const copy = async () => {
    await button(page, "Copy link").click();
    return page.evaluate(() => navigator.clipboard.readText());
  };
  await page.getByText("signed link works until").waitFor();
  assert.equal(await (await fetch(await copy())).text(), fixture("note.txt").toString());
  await page.getByRole("switch").check();
  await page.getByText("Anyone with the link").waitFor();
  const short = await copy();
  assert.ok(short.startsWith(`${server}/s/`) && (await fetch(short)).ok, short);
  await page.getByRole("switch").uncheck();
  await page.getByText("The file is private").waitFor();
  assert.equal((await fetch(short)).ok, false);
}, { permissions: ["clipboard-read", "clipboard-write"] });

scenario("previews, replacing and deleting", async (page) => {
  const id = await store("old.txt", {}, Buffer.from("caf\xe9 <i>", "latin1"));
  await enter(page, `#file=${id}`);
  await page.locator("#stage").getByText("café <i>").waitFor();
  const replace = async (name, buffer = fixture(name)) => {
    await page.locator("#replacement").setInputFiles({ name, mimeType: "", buffer });
    await agree(page, "Replace");
    await until(() => api(`GET /assets/${id}`), buffer);
  };
  await replace("clip.mp4");
  await until(() => page.locator("video").evaluate((video) => video.duration > 0), true);
  await replace("broken.png", fixture("small.png").subarray(0, 20));
  await page.getByText("No preview").waitFor();
  await replace("tiles.webp");
  await until(() => page.locator("#stage img").evaluate((image) => image.naturalWidth > 0), true);
  await button(page, "Delete").click();
  await page.locator("#detail").waitFor({ state: "hidden" });
  await page.goto(`${base}admin/#file=${id}`);
  await page.getByText("It has been deleted").waitFor();
});

scenario("an uploaded document runs no script", async (page) => {
  await enter(page);
  const tab = await page.context().newPage();
  const script = `<script>document.querySelector("#mark").textContent = "ran"</script>`;
  for (const [name, text] of [["a.svg", `<svg xmlns="http://www.w3.org/2000/svg"><text id="mark">inert</text>${script}</svg>`], ["a.html", `<html><p id="mark">inert</p>${script}`]]) {
    await tab.goto(`${base}assets/${await store(name, {}, text)}`);
    assert.equal(await tab.locator("#mark").textContent(), "inert");
  }
});
