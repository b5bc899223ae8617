// Helpers for the tests of the file view.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { api, until } from "./browser.js";

export const sample = (name) => readFileSync(new URL(`../../metadata/testdata/${name}`, import.meta.url));

export const pictureShows = (page) => until(() => page.locator("#stage img").first().evaluate((image) => image.complete && image.naturalWidth > 0), true);

// A point on the screen, given as shares of the picture's width and height.
export async function spot(page, across, down) {
  const box = await page.locator(".frame").boundingBox();
  return [box.x + across * box.width, box.y + down * box.height];
}

export async function drag(page, from, to) {
  await page.mouse.move(...from);
  await page.mouse.down();
  await page.mouse.move(...to, { steps: 3 });
  await page.mouse.up();
}

// Decodes the bytes of a picture in the browser, which applies EXIF orientation by itself. The
// picture is turned clockwise, and the area of it is returned as 16×16 pixels.
export function pixelsOf(page, bytes, { quarters = 0, area } = {}) {
  return page.evaluate(async ([base64, quarters, area]) => {
    const bitmap = await createImageBitmap(new Blob([Uint8Array.from(atob(base64), (character) => character.charCodeAt(0))]));
    const turned = quarters % 2 ? new OffscreenCanvas(bitmap.height, bitmap.width) : new OffscreenCanvas(bitmap.width, bitmap.height);
    const pen = turned.getContext("2d");
    pen.translate(turned.width / 2, turned.height / 2);
    pen.rotate((quarters * Math.PI) / 2);
    pen.drawImage(bitmap, -bitmap.width / 2, -bitmap.height / 2);
    const small = Object.assign(new OffscreenCanvas(16, 16).getContext("2d"), { imageSmoothingQuality: "high" });
    small.drawImage(turned, ...(area ?? [0, 0, turned.width, turned.height]), 0, 0, 16, 16);
    return [...small.getImageData(0, 0, 16, 16).data];
  }, [bytes.toString("base64"), quarters, area]);
}

// The mean difference of two results of pixelsOf, in levels of 255.
export const difference = (a, b) => a.reduce((sum, value, i) => sum + Math.abs(value - b[i]), 0) / a.length;

export async function assertShows(page, path, expected) {
  const found = difference(await pixelsOf(page, await api(`GET ${path}`)), expected);
  assert.ok(found < 3, `${path} differs from what the page showed by ${found} levels`);
}
