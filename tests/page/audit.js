import assert from "node:assert/strict";
import axe from "axe-core";

// Fails if the page breaks a WCAG rule that axe can check, or is wider than the screen.
export async function audit(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => axe.run({ preload: false, runOnly: ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"] }));
  assert.deepEqual(violations.flatMap((violation) => violation.nodes.map((node) => `${violation.id}: ${node.html}`)), []);
  assert.equal(await page.evaluate(() => [...document.querySelectorAll("html, dialog[open], .detail-body, .sheet-body")].filter((box) => box.scrollWidth > box.clientWidth).length), 0);
}

export const phone = { viewport: { width: 360, height: 720 }, isMobile: true, hasTouch: true };
