import assert from "node:assert/strict";
import { createReadStream } from "node:fs";
import test from "node:test";

import axios from "axios";
import StreamForm from "form-data";

import { photo, photoPath, token, url } from "./server.js";

const api = axios.create({ baseURL: url, proxy: false, headers: { Authorization: `Bearer ${token}` } });

async function expectPhoto(file) {
  assert.deepEqual([file.type, file.filesize, file.width], ["image/jpeg", photo.length, 600]);
  const { data } = await api.get(`/assets/${file.id}`, { responseType: "arraybuffer" });
  assert.ok(photo.equals(data));
}

test("native FormData", async () => {
  const form = new FormData();
  form.append("title", "Café");
  form.append("file", new Blob([photo], { type: "image/jpeg" }), "概念.jpg");
  const { data } = (await api.post("/files", form)).data;
  assert.deepEqual([data.title, data.filename_download], ["Café", "概念.jpg"]);
  await expectPhoto(data);
});

test("form-data with a stream and a nameless Buffer", async () => {
  const form = new StreamForm();
  form.append("file", createReadStream(photoPath));
  form.append("file", photo);
  const { data } = (await api.post("/files", form)).data;
  assert.equal(data.length, 2);
  await Promise.all(data.map(expectPhoto));
});

test("postForm with a list", async () => {
  const { data } = (await api.postForm("/files", { tags: ["a", "b"], file: createReadStream(photoPath) })).data;
  assert.deepEqual(data.tags, ["a", "b"]);
  const found = await api.get("/files", { params: { fields: ["id"], filter: { id: { _in: [data.id] } } } });
  assert.deepEqual(found.data.data, [{ id: data.id }]);
});

test("a file that is too large gets its 413, not a broken pipe", async () => {
  const form = new FormData();
  form.append("file", new Blob([new Uint8Array(64 << 20)]), "large.bin");
  await assert.rejects(api.post("/files", form), (error) => error.response?.status === 413);
});
