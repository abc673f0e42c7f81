import assert from "node:assert/strict";
import { test } from "node:test";
import { chromium } from "playwright-core";
import puppeteer from "puppeteer-core";
import { findChromium } from "../../tests/browser/support/browser.js";
import { temporaryFolder } from "../../tests/browser/support/paths.js";
import { MockProxy } from "../src/index.mjs";
import { offline, succeed } from "./support/install.mjs";
import { isolate, packageEnvironment, send } from "./support/isolation.mjs";

// Chromium does not upgrade a page under `.test` or `.example`.
const HTTP_PAGE = "http://shop.example.com/";
const OFFLINE_ARGS = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-quic", "--no-sandbox"];

const launchers = {
  Playwright: (proxy, options) => chromium.launchPersistentContext("", proxy.playwrightOptions(options)),
  Puppeteer: (proxy, options) => puppeteer.launch(proxy.puppeteerOptions(options)),
};

for (const [name, launch] of Object.entries(launchers)) {
  async function open(t, args) {
    await isolate(t);
    const proxy = await MockProxy.start({ unmatched: "block" });
    t.after(() => proxy.close());
    await proxy.stub({ when: { url: HTTP_PAGE }, respond: { text: "plain" } });
    const browser = await launch(proxy, { executablePath: findChromium(), args: [...OFFLINE_ARGS, ...args] });
    t.after(() => browser.close());
    const page = await browser.newPage();
    assert.equal(await (await page.goto(HTTP_PAGE)).text(), "plain");
    await proxy.verify({ when: { url: HTTP_PAGE.replace("http", "https") }, count: 0 });
    return page;
  }

  test(`${name} does not upgrade an http:// page to HTTPS`, async (t) => {
    await open(t, []);
  });

  test(`${name} keeps the user's disabled features, and drops a flag that turns the proxy off`, async (t) => {
    const page = await open(t, ["--disable-features=First", "--disable-features=Second", "--no-proxy-server"]);
    await page.goto("chrome://version");
    const commandLine = await page.$eval("#command_line", (element) => element.textContent);
    assert.match(commandLine.match(/--disable-features=\S+/g).at(-1), /First,Second/);
  });
}

test("inspectorUrl opens the inspector of a proxy or a scope, with no question", async (t) => {
  await isolate(t);
  const proxy = await MockProxy.start({ unmatched: "block", args: ["--token", "a+b&c%41#"] });
  t.after(() => proxy.close());
  const browser = await chromium.launch({ executablePath: findChromium(), args: OFFLINE_ARGS });
  t.after(() => browser.close());

  for (const [name, mocks] of Object.entries({ top: proxy, scoped: await proxy.scope() })) {
    await send(mocks.url, `http://shop.test/from-${name}`);
    const page = await browser.newPage();
    await page.goto(mocks.inspectorUrl);
    await page.getByText(`/from-${name}`).waitFor();
    assert.equal(await page.getByText("/from-").count(), 1);
  }
});

test("Puppeteer's Firefox goes through the proxy", async (t) => {
  // Firefox has no switch that keeps it off the network, so it gets one that has only loopback.
  const script = 'FIREFOX=${FIREFOX:-$(command -v firefox-esr)} exec "$@"';
  const program = [process.execPath, `${import.meta.dirname}/support/firefox.mjs`];
  const env = { ...(await packageEnvironment(t)), HOME: temporaryFolder(t) };

  const seen = JSON.parse(await succeed(...offline("sh", "-c", script, "sh", ...program), { env }));

  assert.deepEqual(seen, {
    "https://shop.test/": "mocked",
    "https://branch-.shop.test/": "mocked",
    [HTTP_PAGE]: "mocked",
    "http://127.0.0.1:3000/": "mocked",
    "http://[::1]:3000/": "mocked",
    "http://localhost:3000/": "mocked",
    "ws://localhost:3000/socket": "hello",
    "wss://shop.test/socket": "hello",
    isSecureContext: true,
    userAgent: "mine",
  });
});
