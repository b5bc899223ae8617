import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { after } from "node:test";
import { scenario, server } from "../../page/browser.js";

const gateway = new URL(server);

// Chromium sends all but the gateway's traffic to this proxy, which refuses it. Playwright's
// own way to block requests would turn off the browser's cache, and so hide a stale picture.
const deadEnd = createServer((_, response) => response.writeHead(403).end());
deadEnd.on("connect", (_, socket) => socket.destroy());
await once(deadEnd.listen(0, "127.0.0.1"), "listening");
after(() => deadEnd.close().closeAllConnections());
const proxy = { server: `http://127.0.0.1:${deadEnd.address().port}`, bypass: gateway.host };

const isAsset = (response) => new URL(response.url()).pathname.startsWith("/assets/");
const bypassesGateway = (url) => url.hostname === gateway.hostname && url.port !== gateway.port;

// The test fails if the browser asks for another port of the gateway's host, such as Directus's,
// or gets an asset that the gateway did not serve itself. Outside hosts are blocked and ignored.
export function studioScenario(name, play) {
  const watch = async (strictPage) => {
    // The first page is held to the library page's rules, which the Studio need not keep.
    const page = await strictPage.context().newPage();
    const faults = [];
    const checkAddress = (target) => bypassesGateway(new URL(target.url())) && faults.push(`not sent to the gateway: ${target.url()}`);
    page.context().on("request", checkAddress);
    page.on("websocket", checkAddress);
    page.on("response", (response) => {
      if (isAsset(response) && response.headers()["x-served-by"] !== "Filedock") faults.push(`not served by the gateway: ${response.status()} ${response.url()}`);
    });
    try {
      await play(page);
    } catch (error) {
      console.log(`The Studio at ${page.url()} shows:\n${await page.locator("body").ariaSnapshot()}`);
      throw error;
    } finally {
      assert.deepEqual(faults, []);
    }
  };
  scenario(name, watch, { proxy });
}
