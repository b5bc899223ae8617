// Which icon stands for a file.

import { extension } from "./format.js";
import { kindOf } from "./pictures.js";

/** @import {Summary} from "./api.js" */

/**
 * The extension is tried as well as the type, because many files are stored as plain text,
 * as a zip or as bytes of no known type.
 * @type {[icon: string, types: RegExp, extensions: string][]}
 */
const families = [
  ["pdf", /\/pdf$/, "PDF"],
  ["sheet", /spreadsheet|ms-excel|\/csv$|tab-separated/, "XLS XLSX XLSM ODS CSV TSV"],
  ["slides", /presentation|ms-powerpoint|keynote/, "PPT PPTX PPSX ODP"],
  ["document", /wordprocessing|msword|opendocument\.text|\/rtf$|epub/, "DOC DOCX ODT RTF PAGES EPUB"],
  ["archive", /\/(x-)?(zip|g?tar|gzip|bzip2?|xz|7z|zstd|(vnd\.)?rar)\b/, "ZIP TAR GZ TGZ BZ2 XZ ZST 7Z RAR"],
  ["code", /[/+](json|xml|yaml|javascript|html|css)$/, "JSON XML YAML YML TOML HTML CSS JS TS GO PY RB RS PHP JAVA C H CPP SH SQL"],
];

/**
 * @param {Summary} file
 * @returns {string} the name of an icon
 */
export function iconOf(file) {
  const kind = kindOf(file);
  if (kind !== "text" && kind !== "file") return kind;
  const ending = extension(file.filename_download);
  const family = families.find(([, , extensions]) => extensions.split(" ").includes(ending)) ?? families.find(([, types]) => types.test(file.type ?? ""));
  return family?.[0] ?? kind;
}
