// Type-checked, but never run.

import mockAsap, { MockProxy, VerificationError } from "mock-asap";
import { defineConfig } from "@playwright/test";
import { expect, test, withMockAsap } from "mock-asap/playwright";
import "mock-asap/register";
import { chromium } from "playwright-core";
import puppeteer from "puppeteer-core";

const proxy: MockProxy = await mockAsap.MockProxy.start();
await chromium.launch(proxy.playwrightOptions());
await chromium.launch(proxy.playwrightOptions({ headless: false, args: ["--mute-audio"] }));
await puppeteer.launch(proxy.puppeteerOptions({ headless: "shell" }));
await proxy.verify().catch((error) => error instanceof VerificationError && error.nearMisses[0].checks);

{
  using interception = (await proxy.scope({ propagate: ["localhost:3000"] })).intercept();
  await interception.dispose();
}
defineConfig(withMockAsap(defineConfig({ webServer: { command: "npm start", port: 3000 } }), { unmatched: "block" }));
withMockAsap({ use: { baseURL: proxy.inspectorUrl } }, { url: "http://mocks:8889", propagate: ["api"] });

test.use({ mockProxyOptions: { url: "http://mocks:8889", token: "secret" } });
test("is typed", async ({ mock }) => {
  const feed = await mock.stub({ respond: [{ sse: ["a", { data: 1 }], keep_open: true }, () => undefined] });
  expect(await feed.push({ data: "b" }, { within: "1s" })).toBe(1);
});
