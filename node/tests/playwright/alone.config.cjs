// Each worker has its own proxy.

module.exports = { use: { mockProxyOptions: { unmatched: "block" }, launchOptions: { executablePath: process.env.CHROMIUM } } };
