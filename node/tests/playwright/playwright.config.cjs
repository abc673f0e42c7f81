const { withMockAsap } = require("mock-asap/playwright");

const { WEB_SERVER = "{}", PROXY = '{"unmatched": "block"}', IN_PROJECT, CHROMIUM } = process.env;
const webServer = { command: `"${process.execPath}" server.cjs`, ...JSON.parse(WEB_SERVER) };
const config = {
  fullyParallel: true,
  globalSetup: "./own-setup.cjs",
  ...(IN_PROJECT ? { projects: [{ name: "only", webServer }] } : { webServer }),
  use: { launchOptions: { executablePath: CHROMIUM }, ...(webServer.url && { baseURL: webServer.url }) },
};

module.exports = withMockAsap(config, JSON.parse(PROXY));
