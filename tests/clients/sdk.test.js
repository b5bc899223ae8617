import assert from "node:assert/strict";
import test from "node:test";

import * as sdk from "@directus/sdk";

import { photo, token, url } from "./server.js";

const directus = sdk.createDirectus(url).with(sdk.staticToken(token)).with(sdk.rest());

test("the life of a file", async () => {
  const folder = await directus.request(sdk.createFolder({ name: "SDK" }));
  const form = new FormData();
  form.append("folder", folder.id);
  form.append("file", new Blob([photo], { type: "image/jpeg" }), "photo.jpg");
  const { id } = await directus.request(sdk.uploadFiles(form));

  await directus.request(sdk.updateFiles([id], { title: "Renamed" }));
  const query = { fields: ["title", { folder: ["name"] }], filter: { folder: { _eq: folder.id } }, sort: ["-uploaded_on"] };
  const listed = [{ title: "Renamed", folder: { name: "SDK" } }];
  assert.deepEqual(await directus.request(sdk.readFiles(query)), listed);
  assert.deepEqual(await directus.request(sdk.withSearch(sdk.readFiles(query))), listed);
  assert.ok(photo.equals(Buffer.from(await directus.request(sdk.readAssetArrayBuffer(id)))));

  await directus.request(sdk.deleteFile(id));
  await assert.rejects(directus.request(sdk.readFile(id)), (error) => error.errors[0].extensions.code === "FORBIDDEN");
});
