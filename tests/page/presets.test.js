// The file view on a server that takes only presets.

import assert from "node:assert/strict";
import { agree, api, button, enter, fixture, scenario, store } from "./browser.js";
import { pictureShows, sample } from "./fileview.js";

scenario("a picture shows, and is embedded by preset", async (page) => {
  await enter(page, `#file=${await store("tagged.tif", {}, sample("tagged.tif"))}`);
  await pictureShows(page);
  await button(page, "Embed").click();
  await page.getByLabel("Width").selectOption("300");
  await page.getByLabel("Shape").selectOption("1:1");
  const url = await page.getByLabel("URL", { exact: true }).inputValue();
  assert.match(url, /key=system-medium-cover/);
  assert.equal((await fetch(url)).status, 200);
});

scenario("a refused crop gives the server's reason and changes nothing", async (page) => {
  const id = await store("tiles.jpg");
  await enter(page, `#file=${id}`);
  await button(page, "Crop and rotate").click();
  await button(page, "Rotate left").click();
  await button(page, "Save").click();
  await page.getByText("The present contents are deleted").waitFor();
  await agree(page, "Replace");
  await page.getByRole("alert").getByText("ASSETS_TRANSFORM_MODE is presets").waitFor();
  assert.deepEqual(await api(`GET /assets/${id}`), fixture("tiles.jpg"));
});
