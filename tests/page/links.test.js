import assert from "node:assert/strict";
import { agree, api, base, button, enter, scenario, signIn, store, until } from "./browser.js";

const clipboard = { permissions: ["clipboard-read", "clipboard-write"] };

async function copy(page, name) {
  await button(page, name).click();
  return page.evaluate(() => navigator.clipboard.readText());
}

// The size of the picture that a visitor without an account gets.
async function sizeAt(url) {
  const response = await fetch(url);
  assert.equal(response.status, 200, url);
  const png = Buffer.from(await response.arrayBuffer());
  return [png.readUInt32BE(16), png.readUInt32BE(20)];
}

scenario("a link's lifetime is chosen, and a revoked link explains itself", async (page) => {
  const id = await store("note.txt");
  await enter(page, `#file=${id}`);
  const lifetime = page.getByLabel("Link works for");
  const link = () => page.getByLabel("Share link").inputValue();
  const hoursLeft = async () => Math.round((new URL(await link()).searchParams.get("expires") - Date.now() / 1000) / 3600);
  await page.getByText("signed link works until").waitFor();
  assert.deepEqual(await lifetime.locator("option").allTextContents(), ["10 minutes", "1 hour", "1 day", "2 days"]);
  assert.equal(await hoursLeft(), 1);
  await lifetime.selectOption("2 days");
  await until(hoursLeft, 48);
  await page.getByLabel("Title").fill("Still two days");
  await button(page, "Save changes").click();
  await page.getByRole("heading", { name: "Still two days" }).waitFor();
  assert.equal(await hoursLeft(), 48);

  const shared = new URL(await link());
  await button(page, "Revoke links").click();
  await agree(page, "Revoke");
  await page.getByText("Earlier links no longer work").waitFor();
  assert.equal((await fetch(await link())).status, 200);
  for (const path of [shared.pathname.slice(1) + shared.search, "s/abcdefghij"]) {
    assert.equal((await page.goto(base + path)).status(), 403);
    await page.getByRole("heading", { name: "This link does not work" }).waitFor();
  }
});

scenario("a URL and an img element for a chosen size", async (page) => {
  const description = `"><script>alert('&amp;')</script>`;
  await enter(page, `#file=${await store("alpha.png", { description }, await api(`GET /assets/${await store("alpha.png")}?width=600&height=400`))}`);
  await button(page, "Embed").click();
  await page.getByText("these links expire on").waitFor();
  await page.getByLabel("Width").fill("150");
  assert.deepEqual(await sizeAt(await copy(page, "Copy URL")), [150, 100]);
  await page.keyboard.press("Escape");

  await page.getByRole("switch").check();
  await page.getByText("Anyone with the link").waitFor();
  await button(page, "Embed").click();
  await page.getByText("only while the file is public").waitFor();
  await page.getByLabel("Width").fill("300");
  await page.getByLabel("Shape").selectOption("1:1");
  const markup = await copy(page, "Copy HTML");
  const blank = await page.context().newPage();
  const elements = await blank.evaluate((markup) => {
    const { body } = new DOMParser().parseFromString(markup, "text/html");
    return [...body.childNodes].map((node) => Object.fromEntries([...node.attributes].map(({ name, value }) => [name, value])));
  }, markup);
  assert.equal(elements.length, 1);
  const { src, srcset, ...rest } = elements[0];
  assert.deepEqual(rest, { sizes: "(max-width: 300px) 100vw, 300px", width: "300", height: "300", alt: description });
  assert.doesNotMatch(src, /signature/);
  const candidates = srcset.split(/,\s+/).map((candidate) => candidate.split(" "));
  assert.deepEqual(await Promise.all(candidates.map(async ([url, width]) => [width, ...(await sizeAt(url))])), [["150w", 150, 150], ["300w", 300, 300], ["400w", 400, 400]]);
}, clipboard);

scenario("bookmarks of Directus open the right place", async (page) => {
  await page.goto(`${base}admin/files/${await store("note.txt", { title: "Bookmarked" })}`);
  await signIn(page);
  await page.getByRole("heading", { name: "Bookmarked" }).waitFor();
  await page.goto(`${base}admin/login`);
  await page.getByRole("heading", { name: "All files" }).waitFor();
  await page.goto("about:blank");
  await page.goto(`${base}admin/users`);
  await button(page, "Add user").waitFor();
});

scenario("the API reference sends its requests under the path prefix", async (page) => {
  await enter(page);
  await page.locator("#account").click();
  await page.goto(await page.getByRole("link", { name: "API reference" }).evaluate((link) => link.href));
  await page.getByRole("button", { name: /^GET \/files$/ }).first().click();
  await page.getByText("Names, wildcards, relations").waitFor();
  await button(page, "Try it out").click();
  await button(page, "Execute").click();
  await page.locator(".live-responses-table").getByText('"Bookmarked"').waitFor();
  assert.equal(await page.locator(".errors-wrapper").count(), 0);
});
