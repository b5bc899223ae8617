import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

export const url = process.env.FILEDOCK_URL;
export const token = process.env.FILEDOCK_TOKEN;
export const photoPath = fileURLToPath(new URL("../testdata/fixtures/tagged.jpg", import.meta.url));
export const photo = readFileSync(photoPath);
