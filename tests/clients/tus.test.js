import assert from "node:assert/strict";
import test from "node:test";

import { Upload } from "tus-js-client";

import { photo, token, url } from "./server.js";

const headers = { Authorization: `Bearer ${token}` };

/** Resolves with the file's id, or with the upload's URL once `stopAt` bytes are accepted. */
function send(options, stopAt = Infinity) {
  return new Promise((resolve, reject) => {
    const upload = new Upload(photo, {
      endpoint: `${url}/files/tus`,
      headers,
      chunkSize: 2000,
      retryDelays: null,
      onError: reject,
      onSuccess: ({ lastResponse }) => resolve(lastResponse.getHeader("Directus-File-Id")),
      onChunkComplete: (_, accepted) => accepted >= stopAt && upload.abort().then(() => resolve(upload.url)),
      ...options,
    });
    upload.start();
  });
}

async function expectPhoto(id, title) {
  const { data } = await (await fetch(`${url}/files/${id}`, { headers })).json();
  assert.deepEqual([data.title, data.type, data.width], [title, "image/jpeg", 600]);
  assert.ok(photo.equals(await (await fetch(`${url}/assets/${id}`, { headers })).bytes()));
}

test("pause, resume and replace", async () => {
  const uploadUrl = await send({ metadata: { filename_download: "a.jpg", title: "概念" } }, 2000);
  const id = await send({ uploadUrl, endpoint: null });
  await expectPhoto(id, "概念");
  assert.equal(await send({ metadata: { id, title: "Again" } }), id);
  await expectPhoto(id, "Again");
});

test("data with the creation, and POST in place of PATCH", async () => {
  const id = await send({ metadata: { filename: "my_photo.jpg" }, uploadDataDuringCreation: true, overridePatchMethod: true });
  await expectPhoto(id, "My Photo");
});

test("termination", async () => {
  const uploadUrl = await send({}, 2000);
  await Upload.terminate(uploadUrl, { headers });
  await assert.rejects(send({ uploadUrl, endpoint: null }), (error) => error.originalResponse.getStatus() === 404);
});
