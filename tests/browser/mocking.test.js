import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { openPage } from "./support/browser.js";
import { startSecureOrigin } from "./support/origin.js";
import { startProxy } from "./support/proxy.js";

const SITE = join(import.meta.dirname, "site");
const REAL = '{"id":12345678901234567890123,"price":1.10,"city":"Zürich","plan":"free"}';
const EDITED = '{"id":12345678901234567890123,"price":1.10,"city":"Zürich","plan":"pro"}';
const ORIGIN_PATHS = ["/gzipped", "/chunked", "/gzipped/chunked"];

async function answerAsOrigin(request, response) {
  const isGzipped = request.url.includes("gzipped");
  const body = isGzipped ? gzipSync(REAL) : Buffer.from(REAL);
  response.setHeader("content-type", "application/json");
  response.setHeader("access-control-allow-origin", "*");
  // An edited answer that kept this would outlive the reset in the browser's cache.
  response.setHeader("cache-control", "max-age=3600");
  if (isGzipped) response.setHeader("content-encoding", "gzip");
  if (!request.url.includes("chunked")) return response.end(body);
  for (const byte of body) {
    response.write(Buffer.of(byte));
    await pause(2);
  }
  response.end();
}

async function shownAfterFetching(page, url) {
  await page.getByLabel("URL").fill(url);
  await page.getByRole("button").click();
  return page.locator("output:not(:empty)").textContent();
}

test("Chromium through the proxy", async (t) => {
  const origin = await startSecureOrigin(t, "real.example", answerAsOrigin);
  const proxy = await startProxy(t, ["--allow-files", SITE, ...origin.proxyArgs]);
  await proxy.stub(
    { when: { host: "app.example", path: "/" }, respond: { file: "index.html" } },
    { when: { url: "https://app.example/assets/" }, respond: { static: { strip: "/assets", dir: "." } } },
  );
  const page = await openPage(t, proxy);

  await t.test("loads a stubbed HTTPS page with its script, style and image", async () => {
    await page.goto("https://app.example/");

    const heading = page.getByRole("heading");
    assert.equal(await heading.textContent(), "The script ran");
    assert.equal(await heading.evaluate((h1) => globalThis.getComputedStyle(h1).color), "rgb(1, 2, 3)");
    assert.equal(await page.getByRole("img").evaluate((image) => image.naturalWidth), 17);
  });

  await t.test("posts JSON with credentials across origins to a POST-only stub", async () => {
    const post = { method: "POST", host: "api.app.example" };
    await proxy.stub(
      { when: { ...post, path: "/login" }, respond: { headers: { "set-cookie": "session=s1; Secure" } } },
      {
        name: "pay",
        when: { ...post, path: "/pay", cookies: { session: "s1" }, json: { amount: 5 } },
        respond: { status: 201, json: { paid: true } },
      },
    );

    const answer = await page.evaluate(async () => {
      const options = { method: "POST", credentials: "include", headers: { "content-type": "application/json" } };
      await fetch("https://api.app.example/login", options);
      const response = await fetch("https://api.app.example/pay", { ...options, body: '{"amount":5}' });
      return [response.status, await response.json()];
    });

    assert.deepEqual(answer, [201, { paid: true }]);
    assert.equal(await proxy.hits("pay"), 1);
  });

  await t.test("shows the origin's JSON transformed, gzipped or slowly chunked", async () => {
    await proxy.stub({
      when: { host: "real.example" },
      respond: { transform: { response: { merge: { plan: "pro" } } } },
    });

    for (const path of ORIGIN_PATHS) {
      assert.equal(await shownAfterFetching(page, origin.url + path), EDITED, path);
    }
  });

  await t.test("shows the origin's own answer after a reset", async () => {
    await proxy.reset();

    for (const path of ORIGIN_PATHS) {
      assert.equal(await shownAfterFetching(page, origin.url + path), REAL, path);
    }
  });
});

test("Chromium refuses the proxy's certificates when it trusts another CA", async (t) => {
  const proxy = await startProxy(t, ["--unmatched", "block"]);
  const other = await startProxy(t);
  await proxy.stub({ when: { host: "app.example" }, respond: { text: "stubbed" } });
  const page = await openPage(t, { url: proxy.url, spki: other.spki });

  await assert.rejects(page.goto("https://app.example/"), /ERR_CERT_AUTHORITY_INVALID/);
});
