"use strict";

const { expect, test: base } = require("@playwright/test");
const { MockProxy } = require("./proxy.js");

/** @import { Fixtures, PlaywrightTestOptions, PlaywrightWorkerOptions, TestInfo } from "@playwright/test" */
/** @import { MockOptions } from "../types/playwright.js" */
/** @import * as api from "../types/index.js" */

/** @type {Fixtures<{ mock: api.Scope }, MockOptions & { mockProxy: api.MockProxy }, PlaywrightTestOptions, PlaywrightWorkerOptions>} */
const fixtures = {
  mockProxyOptions: [{}, { option: true, scope: "worker" }],

  mockProxy: [
    async ({ mockProxyOptions: options }, use) => {
      const proxy = await ("url" in options ? MockProxy.connect(options.url, options) : MockProxy.start(options));
      await use(proxy);
      await proxy.close();
    },
    { scope: "worker" },
  ],

  mock: async ({ mockProxy }, use, testInfo) => {
    const scope = await mockProxy.scope();
    await use(scope);
    let hasFailed = true;
    try {
      // Any count passes, so this throws only if a function has failed. The `when` keeps the response small.
      await scope.verify({ when: { method: "TRACE" }, count: { min: 0 } });
      hasFailed = testInfo.status !== testInfo.expectedStatus;
    } finally {
      await (hasFailed ? attachJournal(scope, testInfo) : Promise.resolve()).finally(() => scope.close());
    }
  },

  // The browser's own traffic goes to the top level, and so stays out of the tests' journals.
  launchOptions: [
    ({ launchOptions, mockProxy, browserName }, use) =>
      use(browserName === "chromium" ? mockProxy.playwrightOptions(launchOptions) : launchOptions),
    { scope: "worker" },
  ],

  proxy: ({ mock }, use) => use(mock.playwrightOptions().proxy),

  // The `request` fixture and other browsers cannot be given a CA. The proxy still verifies real servers.
  ignoreHTTPSErrors: true,
};

/** @param {api.Scope} scope @param {TestInfo} testInfo */
async function attachJournal(scope, testInfo) {
  const body = JSON.stringify(await scope.requests(), null, 2);
  await testInfo.attach("mock-asap journal", { body, contentType: "application/json" });
}

exports.expect = expect;
/** @type {typeof import("../types/playwright.js").test} */
exports.test = base.extend(fixtures);
