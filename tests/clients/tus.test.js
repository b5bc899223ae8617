import assert from "node:assert/strict";
import { Readable } from "node:stream";
import test from "node:test";

import { Upload } from "tus-js-client";

import { photo, token, url } from "./server.js";

const headers = { Authorization: `Bearer ${token}` };

/** Resolves with the file's id, or with the upload's URL once `stopAt` bytes are accepted. */
function send({ source = photo, ...options }, stopAt = Infinity) {
  return new Promise((resolve, reject) => {
    const upload = new Upload(source, {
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

async function countFiles(title) {
  const { data } = await (await fetch(`${url}/files?limit=-1&fields=id&filter[title][_eq]=${title}`, { headers })).json();
  return data.length;
}

test("parallel uploads", async () => {
  const id = await send({ parallelUploads: 3, metadata: { filename: "a.jpg", title: "Joined" } });
  await expectPhoto(id, "Joined");
  assert.equal(await send({ parallelUploads: 2, uploadDataDuringCreation: true, metadata: { id, title: "Again" } }), id);
  await expectPhoto(id, "Again");
});

test("parallel uploads whose last answer is lost", async () => {
  const answered = [];
  const id = await send({
    parallelUploads: 3,
    metadata: { title: "Retried" },
    retryDelays: [0],
    onAfterResponse(request, response) {
      if (!request.getHeader("Upload-Concat").startsWith("final")) return;
      answered.push(response.getHeader("Directus-File-Id"));
      // The client retries only after an error that names its request.
      if (answered.length === 1) throw Object.assign(new Error("lost"), { originalRequest: request });
    },
  });
  assert.deepEqual(answered, [id, id]);
  assert.equal(await countFiles("Retried"), 1);
  await expectPhoto(id, "Retried");
});

test("deferred length", async () => {
  const options = { uploadLengthDeferred: true, metadata: { title: "Deferred" } };
  const source = Readable.from([photo], { objectMode: false });
  await expectPhoto(await send({ ...options, source }), "Deferred");
  const uploadUrl = await send(options, 2000);
  await expectPhoto(await send({ ...options, uploadUrl, endpoint: null }), "Deferred");
});

test("termination", async () => {
  const uploadUrl = await send({}, 2000);
  await Upload.terminate(uploadUrl, { headers });
  await assert.rejects(send({ uploadUrl, endpoint: null }), (error) => error.originalResponse.getStatus() === 404);
});
