// Prints what Firefox gets through a proxy, as JSON.

import puppeteer from "puppeteer-core";
import { MockProxy } from "../../src/index.mjs";

const PAGES = [
  ...["https://shop.test/", "https://branch-.shop.test/", "http://shop.example.com/"],
  ...["http://127.0.0.1:3000/", "http://[::1]:3000/", "http://localhost:3000/"],
];
const SOCKETS = ["ws://localhost:3000/socket", "wss://shop.test/socket"];

const proxy = await MockProxy.start({ unmatched: "block" });
for (const url of PAGES) await proxy.stub({ when: { url }, respond: { html: "mocked" } });
await proxy.stub({ when: { path: "/socket" }, respond: { websocket: { send: ["hello"] } } });

const extraPrefsFirefox = { "general.useragent.override": "mine", "network.proxy.no_proxies_on": "localhost" };
const options = { browser: "firefox", executablePath: process.env.FIREFOX, extraPrefsFirefox, timeout: 120_000 };
const browser = await puppeteer.launch(proxy.puppeteerOptions(options));
try {
  const [page, seen] = [await browser.newPage(), {}];
  for (const url of PAGES) {
    await page.goto(url);
    seen[url] = await page.evaluate("document.body.textContent");
  }
  for (const url of SOCKETS) {
    seen[url] = await page.evaluate(`new Promise((resolve) => {
      const socket = new WebSocket("${url}");
      socket.onmessage = socket.onclose = (event) => resolve(event.data ?? "closed");
    })`);
  }
  Object.assign(seen, await page.evaluate("({ isSecureContext, userAgent: navigator.userAgent })"));
  console.log(JSON.stringify(seen));
} finally {
  await browser.close();
  await proxy.close();
}
