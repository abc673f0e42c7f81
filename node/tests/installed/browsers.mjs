import assert from "node:assert/strict";
import { test } from "node:test";
import { MockProxy } from "mock-asap";
import { chromium } from "playwright-core";
import puppeteer from "puppeteer-core";

const executablePath = process.env.CHROMIUM;
const args = process.getuid?.() === 0 ? ["--no-sandbox"] : [];

const launchers = {
  Playwright: (proxy) => chromium.launch(proxy.playwrightOptions({ executablePath })),
  Puppeteer: (proxy) => puppeteer.launch(proxy.puppeteerOptions({ executablePath, args })),
};

for (const [name, launch] of Object.entries(launchers)) {
  test(`${name} trusts the CA, and sends loopback requests to the proxy`, async (t) => {
    const proxy = await MockProxy.start({ unmatched: "block" });
    t.after(() => proxy.close());
    const browser = await launch(proxy);
    t.after(() => browser.close());
    await proxy.stub({ when: { path: "/hello" }, respond: ({ url }) => ({ text: url }) });
    const page = await browser.newPage();

    for (const url of ["https://shop.test/hello", "http://localhost:3000/hello"]) {
      assert.equal(await (await page.goto(url)).text(), url);
    }
  });
}
