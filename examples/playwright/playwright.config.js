import { defineConfig } from "@playwright/test";
import { withMockAsap } from "mock-asap/playwright";

const config = defineConfig({
  testDir: "tests",
  fullyParallel: true,
  workers: 4,
  webServer: {
    command: process.env.CI ? "npm run build && npm start" : "npm run dev",
    url: "http://localhost:3000",
    timeout: 180_000,
  },
  use: {
    baseURL: "http://localhost:3000",
    // Without this variable, Playwright uses the Chromium that it installed.
    launchOptions: { executablePath: process.env.CHROMIUM },
  },
});

export default withMockAsap(config, { unmatched: "block" });
