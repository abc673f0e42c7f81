// A real Vite development server stands in for a production host.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createServer } from "vite";
import { openPage } from "./support/browser.js";
import { temporaryFolder } from "./support/paths.js";
import { startProxy } from "./support/proxy.js";

const showing = (text) => `document.querySelector("p").textContent = "${text}"; import.meta.hot.accept();`;

test("Vite serves a production host's page, with hot reload", async (t) => {
  const root = temporaryFolder(t);
  writeFileSync(join(root, "index.html"), '<p></p><script type="module" src="/main.js"></script>');
  writeFileSync(join(root, "main.js"), showing("first"));
  const vite = await createServer({ root, base: "/app/", configFile: false, logLevel: "error", server: { host: "127.0.0.1", port: 0 } });
  t.after(() => vite.close());
  await vite.listen();
  const proxy = await startProxy(t, ["--unmatched", "block"]);
  await proxy.stub({ when: { host: "shop.example" }, respond: { forward: { to: `http://127.0.0.1:${vite.httpServer.address().port}` } } });
  const page = await openPage(t, proxy);

  const connected = page.waitForEvent("console", (message) => message.text() === "[vite] connected.");
  await page.goto("https://shop.example/");
  await Promise.all([connected, page.getByText("first").waitFor()]);
  assert.equal(page.url(), "https://shop.example/app/");

  await page.evaluate("window.isSameDocument = true");
  writeFileSync(join(root, "main.js"), showing("second"));
  await page.getByText("second").waitFor();
  assert.equal(await page.evaluate("window.isSameDocument"), true);
});
