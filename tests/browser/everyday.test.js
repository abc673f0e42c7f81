// CORS and caching, as Chromium sees them.

import assert from "node:assert/strict";
import { test } from "node:test";
import { launch, openPage } from "./support/browser.js";
import { startOrigin } from "./support/origin.js";
import { startProxy } from "./support/proxy.js";

const PAGE = { when: { host: "app.test" }, respond: { html: "" } };

/** The status and the text that the page gets, or its error. */
function fetchIn(page, url, options) {
  const ask = ([url, options]) => fetch(url, options).then(async (response) => `${response.status} ${await response.text()}`, String);
  return page.evaluate(ask, [url, options]);
}

/** A server whose responses any page may read and keep for an hour. */
function startCacheable(t) {
  const headers = { "access-control-allow-origin": "*", "cache-control": "max-age=3600" };
  return startOrigin(t, (_, response) => response.writeHead(200, headers).end("real"));
}

async function openApp(t, args) {
  const proxy = await startProxy(t, args);
  await proxy.stub(PAGE);
  const page = await openPage(t, proxy);
  await page.goto("http://app.test/");
  return { proxy, page };
}

test("a real response that a stub has changed does not outlive the stub", async (t) => {
  const [url, { proxy, page }] = [await startCacheable(t), await openApp(t)];
  await proxy.stub({ when: { host: "127.0.0.1" }, respond: { forward: {}, status: 500 } });
  assert.equal(await fetchIn(page, url), "500 real");
  await proxy.reset();
  assert.equal(await fetchIn(page, url), "200 real");
});

for (const [args, expected] of [[[], "200 real"], [["--no-cache"], "200 mocked"]]) {
  test(`the cache ${args.length > 0 ? "does not hide a later stub under --no-cache" : "hides a later stub"}`, async (t) => {
    const [url, { proxy, page }] = [await startCacheable(t), await openApp(t, args)];
    assert.equal(await fetchIn(page, url), "200 real");
    await proxy.stub({ when: { host: "127.0.0.1" }, respond: { text: "mocked" } });
    assert.equal(await fetchIn(page, url), expected);
  });
}

test("a page elsewhere reaches a server that has no CORS, with the proxy as its base URL", async (t) => {
  const methods = [];
  const staging = await startOrigin(t, (request, response) => response.end(`staging ${methods.push(request.method)}`));
  const site = (await startOrigin(t, (_, response) => response.end())).replace("127.0.0.1", "web.test");
  const page = await (await launch(t, [], "MAP web.test 127.0.0.1")).newPage();
  await page.goto(site);

  const put = { method: "PUT", credentials: "include", headers: { "x-key": "k" } };
  for (const [args, cors, expected] of [
    [[], true, "TypeError: Failed to fetch"],
    [["--cors-origin", site], undefined, "TypeError: Failed to fetch"],
    [["--cors-origin", site], true, "200 staging 1"],
  ]) {
    methods.length = 0;
    const proxy = await startProxy(t, args);
    await proxy.stub({ respond: { forward: { to: staging }, cors } });
    assert.equal(await fetchIn(page, `${proxy.url}/api`, put), expected);
  }
  assert.deepEqual(methods, ["PUT"]);
});
