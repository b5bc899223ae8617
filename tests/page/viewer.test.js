import assert from "node:assert/strict";
import { api, base, button, enter, fixture, scenario, server, store, tile, token, until } from "./browser.js";
import { assertShows, drag, pictureShows, pixelsOf, sample, spot } from "./fileview.js";

const open = async (page, id) => {
  await page.goto(`${base}admin/#file=${id}`);
  await page.locator("#facts").getByText(id).waitFor();
};

// An MP3 behind an ID3v2.3 tag that holds only a front cover. The tag's size has 7 bits a byte.
function song(png) {
  const bytesOf = (size, bits) => Buffer.from([3, 2, 1, 0].map((place) => (size >> (bits * place)) % 2 ** bits));
  const cover = Buffer.concat([Buffer.from("\0image/png\0\x03\0"), png]);
  const frame = Buffer.concat([Buffer.from("APIC"), bytesOf(cover.length, 8), Buffer.alloc(2), cover]);
  return Buffer.concat([Buffer.from("ID3\x03\0\0"), bytesOf(frame.length, 7), frame, sample("constant.mp3")]);
}

scenario("posters, cover art, and pictures that a browser cannot read", async (page) => {
  await enter(page, `#file=${await store("clip.mp4")}`);
  const poster = await page.request.get(await page.locator("video").getAttribute("poster"));
  assert.equal(poster.headers()["content-type"], "image/jpeg");
  await open(page, await store("song.mp3", {}, song(fixture("tiles.png"))));
  assert.equal(await page.getByAltText("Cover art").evaluate((image) => image.naturalWidth), 600);
  for (const name of ["tagged.tif", "tagged.heic", "plain.jxl"]) {
    await open(page, await store(name, {}, sample(name)));
    await pictureShows(page);
  }
});

scenario("a video that the browser cannot play shows a frame", async (page) => {
  const id = await store("clip.mp4");
  await page.route((url) => url.pathname.endsWith(`/assets/${id}`) && !url.searchParams.has("preview"), (route) => route.fulfill({ body: "not a video" }));
  await enter(page, `#file=${id}`);
  await page.getByText("This browser cannot play it").waitFor();
  await pictureShows(page);
});

scenario("without a picture, the server's reason", async (page) => {
  const id = await store("broken.png", {}, fixture("small.png").subarray(0, 20));
  const { errors } = await (await fetch(`${server}/assets/${id}?width=9&access_token=${token}`)).json();
  await enter(page, `#file=${id}`);
  await page.locator("#stage").getByText(errors[0].message).waitFor();
});

scenario("a black drawing shows in the dark theme", async (page) => {
  await enter(page, `#file=${await store("ink.svg", {}, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 1"><path d="M0 0h1v1H0z"/></svg>`)}`);
  await pictureShows(page);
  const pixels = await pixelsOf(page, await page.locator(".frame").screenshot());
  const [ink, ground] = [3, 12].map((column) => pixels[4 * (8 * 16 + column)]);
  assert.ok(ground - ink > 128, `the ink is ${ink} and the ground ${ground}`);
}, { colorScheme: "dark" });

scenario("zooming and panning", async (page) => {
  await store("small.png");
  const id = await store("tiles.jpg", { title: "Zoomed" });
  await enter(page);
  await tile(page, "Zoomed").click();
  await pictureShows(page);
  const frame = () => page.locator(".frame").boundingBox();
  const fitted = await frame();
  const middle = await spot(page, 0.5, 0.5);
  await page.mouse.click(...middle);
  const zoomed = await frame();
  assert.equal(zoomed.width, 2 * fitted.width);
  await drag(page, middle, [middle[0] + 50, middle[1]]);
  assert.deepEqual(await frame(), { ...zoomed, x: zoomed.x + 50 });
  await page.keyboard.press("ArrowRight");
  assert.equal((await frame()).x, zoomed.x - 30);
  await page.keyboard.press("Escape");
  assert.deepEqual(await frame(), fitted);

  await page.locator("#detail-close").focus();
  await page.keyboard.press("+");
  await button(page, "150%").waitFor();
  await page.keyboard.press("0");
  await page.mouse.wheel(0, -100);
  await until(async () => (await frame()).width > fitted.width, true);
  await page.keyboard.press("0");
  assert.equal((await api(`GET /files/${id}`)).focal_point_x, null);

  // Once the picture fits again, the arrows go from file to file.
  await page.keyboard.press("ArrowRight");
  await page.locator("#facts").getByText("image/png").waitFor();
  await page.keyboard.press("ArrowLeft");
  await page.locator("#facts").getByText(id).waitFor();
});

scenario("zooming a large picture loads its full size", async (page) => {
  const large = await api(`GET /assets/${await store("tiles.jpg")}?width=2400`);
  await enter(page, `#file=${await store("large.jpg", {}, large)}`);
  const width = () => page.locator(".frame img").evaluate((image) => image.naturalWidth);
  await until(width, 2000);
  await page.locator(".frame").click();
  await until(width, 2400);
  await button(page, "100%").waitFor();
});

scenario("the focal point is set in a mode that shows the server's crops", async (page) => {
  const id = await store("turned.jpg");
  const point = async () => Object.values(await api(`GET /files/${id}?fields=focal_point_x,focal_point_y`));
  await enter(page, `#file=${id}`);
  await button(page, "Focal point").click();
  await page.keyboard.press("ArrowLeft");
  await page.keyboard.press("Escape");
  assert.deepEqual(await point(), [null, null]);

  await button(page, "Focal point").click();
  await page.mouse.click(...(await spot(page, 0.25, 0.7)));
  await page.keyboard.press("ArrowRight");
  await page.keyboard.press("Alt+ArrowDown");
  const shown = await pixelsOf(page, await page.locator(".samples figure", { hasText: "3:1" }).locator("img").screenshot());
  await page.keyboard.press("Enter");
  await until(point, [108, 421]);
  await assertShows(page, `/assets/${id}?width=399&height=133`, shown);

  await button(page, "Focal point").click();
  await page.getByText("Crops keep 108, 421 in view").waitFor();
  await button(page, "Clear focal point").click();
  await button(page, "Save focal point").click();
  await until(point, [null, null]);
}, { viewport: { width: 1280, height: 1000 } });
