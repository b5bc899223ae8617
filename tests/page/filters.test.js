import assert from "node:assert/strict";
import { audit } from "./audit.js";
import { agree, api, base, button, enter, scenario, server, store, titles, until } from "./browser.js";

await store("tiles.jpg", { title: "Quay", tags: "Harbour,blue", metadata: JSON.stringify({ ifd0: { Make: "Canon", Model: "EOS 5D" } }) });
await store("cv.txt", { title: "Résumé", tags: '["harbour", "Smith, John"]' }, "x".repeat(200_000));
await api("POST /users", { email: "ed@example.com", role: "editor", token: "token-of-the-editor" });
await fetch(`${server}/files`, { method: "POST", headers: { Authorization: "Bearer token-of-the-editor" }, body: JSON.stringify({ type: "text/plain", title: "Memo" }) });
const all = ["Memo", "Résumé", "Quay"];

scenario("words in any order, without accents, and by camera", async (page) => {
  await enter(page);
  await page.getByLabel("Search files").fill("eos canon");
  await until(() => titles(page), ["Quay"]);
  await page.getByLabel("Search files").fill("resume");
  await until(() => titles(page), ["Résumé"]);
});

scenario("tags in any letter case, with suggestions", async (page) => {
  await enter(page);
  const input = page.getByLabel("Tag", { exact: true });
  await input.fill("HAR");
  const suggestion = page.getByRole("option", { name: /harbour\s*2/i });
  await suggestion.waitFor();
  await audit(page);
  await suggestion.click();
  await until(() => titles(page), ["Résumé", "Quay"]);
  await input.fill("smi");
  await page.getByRole("option", { name: "Smith, John" }).waitFor();
  await input.press("ArrowDown");
  await input.press("Enter");
  await until(() => titles(page), ["Résumé"]);
  await page.reload();
  await until(() => titles(page), ["Résumé"]);
  await button(page, "Remove Smith, John").click();
  await until(() => titles(page), ["Résumé", "Quay"]);
  await input.press("Backspace");
  await until(() => titles(page), all);
});

scenario("size and uploader", async (page) => {
  await enter(page);
  await page.getByLabel("Uploader").selectOption("ed@example.com");
  await until(() => titles(page), ["Memo"]);
  await page.reload();
  await until(() => page.locator("#uploader option:checked").textContent(), "ed@example.com");
  await page.getByLabel("Uploader").selectOption("Uploaded by me");
  await until(() => titles(page), ["Résumé", "Quay"]);
  await page.getByLabel("File size").selectOption("100 KB to 1 MB");
  await until(() => titles(page), ["Résumé"]);
  await page.getByLabel("File size").selectOption("Under 100 KB");
  await until(() => titles(page), ["Quay"]);
  await button(page, "Reset").click();
  await until(() => titles(page), all);
});

const timezoneId = "Pacific/Kiritimati";
scenario("dates are days in the user's time zone", async (page) => {
  const [oldest, , newest] = (await api("GET /files?sort=created_on")).map((file) => new Date(file.created_on));
  const dayOf = (time, daysLater = 0) => new Date(time.getTime() + daysLater * 86_400_000).toLocaleDateString("sv", { timeZone: timezoneId });
  await enter(page);
  const date = page.getByLabel("Date created");
  const chooseDays = async (from, to) => {
    await date.selectOption("Choose dates…");
    await page.getByLabel("From", { exact: true }).fill(from);
    await page.getByLabel("To", { exact: true }).fill(to);
    await agree(page, "Show files");
  };
  const expectCount = (count) => page.locator("#count").getByText(`${count} files`).waitFor();
  await chooseDays("", dayOf(oldest, -1));
  await expectCount(0);
  await chooseDays(dayOf(oldest), dayOf(newest));
  await expectCount(3);
  await chooseDays(dayOf(newest, 1), "");
  await expectCount(0);
  await page.reload();
  await until(async () => /^Since/.test(await date.locator("option:checked").textContent()), true);

  await page.clock.setFixedTime(newest.getTime() + 10 * 86_400_000);
  await date.selectOption("Last 30 days");
  await expectCount(3);
  await date.selectOption("Last 7 days");
  await expectCount(0);
}, { timezoneId });

scenario("old bookmarks work, and values that mean nothing are ignored", async (page) => {
  await enter(page, "#folder=none&search=a&type=image&tag=blue&sort=-title");
  await until(() => titles(page), ["Quay"]);
  assert.equal(await page.locator("#sort option:checked").textContent(), "Title, Z–A");
  await page.goto(`${base}admin/#date=2024-13-45..soon&size=constructor&type=odd&sort=-deleted_on`);
  await until(() => titles(page), all);
});
