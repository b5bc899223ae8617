// The API reference: the server's OpenAPI description, shown by Swagger UI.

import { address, send } from "./core/api.js";
import { part } from "./core/dom.js";
import { reason } from "./core/format.js";

/** @typedef {{SwaggerUIBundle: (options: Record<string, unknown>) => void}} Viewer What swagger-ui/bundle.js adds to the window. */

async function start() {
  const description = await send("GET", "server/specs/oas");
  // The description names no server, so requests would otherwise miss a proxy's path prefix.
  const servers = [{ url: address("").replace(/\/$/, "") }];
  /** @type {Window & typeof globalThis & Viewer} */ (window).SwaggerUIBundle({
    domNode: part("reference"),
    spec: { ...description, servers },
    deepLinking: true,
    defaultModelsExpandDepth: 0,
    validatorUrl: null,
  });
}

start().catch((error) => (part("reference").textContent = `The reference could not be shown. ${reason(error)}`));
