export default {
  testDir: "tests",
  fullyParallel: true,
  workers: 2,
  use: {
    mockProxyOptions: { unmatched: "block" },
    // Without this variable, Playwright uses the Chromium that it installed.
    launchOptions: { executablePath: process.env.CHROMIUM },
  },
};
