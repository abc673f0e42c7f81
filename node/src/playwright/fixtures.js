"use strict";

const { describeBlocked } = require("../blocked.js");
const { MockProxy } = require("../proxy.js");
const { checkServers } = require("./shared-proxy.js");
const { WorkerScopes } = require("./worker-scopes.js");

/** @import { Fixtures, PlaywrightTestOptions, PlaywrightWorkerArgs, PlaywrightWorkerOptions, TestInfo } from "@playwright/test" */
/** @import { MockOptions } from "../../types/playwright.js" */
/** @import * as api from "../../types/index.js" */
/** @typedef {MockOptions & { mockProxy: api.MockProxy, _mockScopes: WorkerScopes }} WorkerFixtures */

/** @type {Fixtures<{ mock: api.Scope }, WorkerFixtures, PlaywrightTestOptions, PlaywrightWorkerArgs & PlaywrightWorkerOptions>} */
const fixtures = {
  mockProxyOptions: [{}, { option: true, scope: "worker" }],

  mockProxy: [
    async ({ mockProxyOptions }, use) => {
      const options = { ...mockProxyOptions };
      delete options.propagate;
      const proxy = await ("url" in options ? MockProxy.connect(options.url, options) : MockProxy.start(options));
      await use(proxy);
      await proxy.close();
    },
    { scope: "worker" },
  ],

  // It is automatic, so that it comes before the user's automatic fixtures.
  _mockScopes: [
    async ({ mockProxy, mockProxyOptions, playwright }, use) => {
      // A project's own `webServer` starts only after the global set-up.
      await checkServers();
      const scopes = await WorkerScopes.open(mockProxy, mockProxyOptions.propagate ?? [], playwright);
      await use(scopes);
      scopes.restorePlaywright();
    },
    { scope: "worker", auto: true, box: true },
  ],

  mock: async ({ _mockScopes: scopes }, use, testInfo) => {
    const scope = await scopes.beginTest();
    await use(scope);
    try {
      await report(scope, testInfo);
    } finally {
      await scopes.endTest();
    }
  },

  // The browser's own traffic goes to the worker, and so stays out of the tests' journals.
  launchOptions: [
    ({ launchOptions, _mockScopes: { shared }, browserName }, use) =>
      use(browserName === "chromium" ? shared.playwrightOptions(launchOptions) : launchOptions),
    { scope: "worker" },
  ],

  proxy: ({ mock }, use) => use(mock.playwrightOptions().proxy),

  // The `request` fixture and other browsers cannot be given a CA. The proxy still verifies real servers.
  ignoreHTTPSErrors: true,
};

/** Fails the test if a function has failed, and gives a failed test its journal. @param {api.Scope} scope @param {TestInfo} testInfo */
async function report(scope, testInfo) {
  // Any count passes, so this rejects only if a function has failed. The `when` keeps the response small.
  const failure = await scope.verify({ when: { method: "TRACE" }, count: { min: 0 } }).then(() => undefined, (error) => error);
  const isUnexpected = testInfo.status !== testInfo.expectedStatus;
  if (!failure && !isUnexpected) return;

  const requests = await scope.requests();
  await testInfo.attach("mock-asap journal", { body: JSON.stringify(requests, null, 2), contentType: "application/json" });
  const blocked = describeBlocked(requests);
  // Reporters print a text attachment only in part, but all of an error. This one does not change the test's status.
  if (blocked && testInfo.errors.length > 0) testInfo.errors.push({ message: blocked });
  if (failure) throw failure;
}

exports.fixtures = fixtures;
