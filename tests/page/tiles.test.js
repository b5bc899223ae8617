import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { audit } from "./audit.js";
import { api, base, button, emptyLibrary, enter, fixture, scenario, server, store, tile, titles, token, until } from "./browser.js";

const pdf = `%PDF-1.4
1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj
2 0 obj <</Type/Pages/Kids[3 0 R]/Count 1>> endobj
3 0 obj <</Type/Page/Parent 2 0 R/MediaBox[0 0 200 300]>> endobj
trailer <</Root 1 0 R>>
%%EOF`;
const tone = readFileSync(new URL("../../metadata/testdata/tone.flac", import.meta.url));

// Adds a PICTURE block after the first block, STREAMINFO, which ends at byte 42.
function withCover(flac, png) {
  const numbers = (...values) => Buffer.from(values.map((value) => value.toString(16).padStart(8, "0")).join(""), "hex");
  const block = Buffer.concat([numbers(3, 9), Buffer.from("image/png"), numbers(0, 0, 0, 0, 0, png.length), png]);
  return Buffer.concat([flac.subarray(0, 42), numbers(0x06000000 + block.length), block, flac.subarray(42)]);
}

const ring = (colour) => `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 10 10"><circle cx="5" cy="5" r="3" fill="none" stroke="${colour}"/></svg>`;

scenario("a video, a PDF and cover art have pictures, and other files an icon of their kind", async (page) => {
  await store("clip.mp4");
  await store("paper.pdf", {}, pdf);
  await store("song.flac", {}, withCover(tone, fixture("small.png")));
  await store("tone.flac", {}, tone);
  const icons = { "letter.docx": "document", "budget.xlsx": "sheet", "table.csv": "sheet", "pitch.pptx": "slides", "site.zip": "archive", "data.json": "code", "note.txt": "text", "blob.bin": "file" };
  for (const name of Object.keys(icons)) await store(name, { title: name }, name === "blob.bin" ? "\0\x01" : "words");
  await enter(page);
  for (const name of ["Clip", "Paper", "Song"]) await tile(page, name).locator("img.loaded").waitFor();
  const drawn = await (await fetch(`${base}admin/icons.svg`)).text();
  for (const [name, icon] of Object.entries({ ...icons, Tone: "audio" })) {
    assert.equal(await tile(page, name).locator(".picture use").getAttribute("href"), `icons.svg#${icon}`, name);
    assert.ok(drawn.includes(`id="${icon}"`), icon);
  }
  await audit(page);
});

scenario("a picture that cannot be made gives the server's reason", async (page) => {
  await emptyLibrary();
  const id = await store("broken.png", {}, fixture("small.png").subarray(0, 40));
  const { errors } = await (await fetch(`${server}/assets/${id}?key=system-medium-cover&access_token=${token}`)).json();
  await enter(page);
  assert.equal(await tile(page, "Broken").locator(".why").textContent(), errors[0].message);
});

for (const colorScheme of ["light", "dark"]) {
  scenario(`black and white drawings stay visible: ${colorScheme}`, async (page) => {
    await emptyLibrary();
    await store("black.svg", {}, ring("#000"));
    await store("white.svg", {}, ring("#fff"));
    await store("letter.docx", {}, "words");
    await enter(page);
    const backdrop = (name) => tile(page, name).locator("img.loaded").evaluate((image) => Number(getComputedStyle(image).backgroundColor.match(/\d+/)[0]));
    assert.ok((await backdrop("Black")) > 200 && (await backdrop("White")) < 80);
    await button(page, "List").click();
    await audit(page);
  }, { colorScheme });
}

scenario("the list sorts by its columns, and the layout is remembered", async (page) => {
  await emptyLibrary();
  const first = await store("a.txt", { title: "Banner10" }, "12");
  await store("b.txt", { title: "banner2" }, "123");
  await store("c.txt", { title: "Äpfel" }, "1");
  await api(`PATCH /files/${first}`, { location: "Porto" });
  await enter(page);
  const width = async () => (await tile(page, "Äpfel").boundingBox()).width;
  const widths = [];
  for (const layout of ["Small tiles", "Medium tiles", "Large tiles", "List"]) {
    await button(page, layout).click();
    widths.push(await width());
  }
  assert.ok(widths.every((each, i) => i === 0 || each > widths[i - 1]), String(widths));

  for (const [column, order] of [
    ["Name", ["Äpfel", "banner2", "Banner10"]],
    ["Name, sorted ascending", ["Banner10", "banner2", "Äpfel"]],
    ["Created", ["Äpfel", "banner2", "Banner10"]],
    ["Modified", ["Banner10", "Äpfel", "banner2"]],
    ["Size", ["banner2", "Banner10", "Äpfel"]],
  ]) {
    await button(page, column).click();
    await until(() => titles(page), order);
  }
  await page.reload();
  await button(page, "Size, sorted descending").waitFor();
  await tile(page, "banner2").locator(".column-size").getByText("3 B").waitFor();
  assert.equal(await width(), widths[3]);
});

scenario("? lists the keys, except while typing", async (page) => {
  await enter(page);
  const list = page.getByRole("dialog", { name: "Keyboard shortcuts" });
  await page.getByLabel("Search files").press("?");
  assert.equal(await list.count(), 0);
  await button(page, "Upload").press("?");
  await list.getByText("Shift+F10").first().waitFor();
  await audit(page);
  await page.keyboard.press("Escape");
  await list.waitFor({ state: "detached" });
});
