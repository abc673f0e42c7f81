import { expect } from "mock-asap/playwright";
import { test } from "./fixtures.js";

test("shows the server's price and the page's stock", async ({ page, mock }) => {
  await mock.stub({ when: { host: "prices.example" }, respond: { json: { cents: 2450 } } });
  await mock.stub({ when: { host: "stock.example" }, respond: { json: { left: 3 } } });

  await page.goto("/");

  await expect(page.locator("#price")).toHaveText("€24.50");
  await expect(page.locator("#stock")).toHaveText("3 left");
  await mock.verify({ when: { host: "prices.example", query: { currency: "EUR" } }, count: 1 });
});

test("still shows the stock when the price service is down", async ({ page, mock }) => {
  await mock.stub({ when: { host: "prices.example" }, respond: { status: 503 } });
  await mock.stub({ when: { host: "stock.example" }, respond: { json: { left: 0 } } });

  await page.goto("/");

  await expect(page.locator("#price")).toHaveText("Price unavailable");
  await expect(page.locator("#stock")).toHaveText("Sold out");
});

test("shows the price while the stock is on its way", async ({ page, mock }) => {
  await mock.stub({ when: { host: "prices.example" }, respond: { json: { cents: 999 } } });
  const stock = await mock.stub({ when: { host: "stock.example" }, respond: { json: { left: 1 }, hold: true } });

  await page.goto("/", { waitUntil: "commit" });
  await expect(page.locator("#price")).toHaveText("€9.99");
  await expect(page.locator("#stock")).toBeEmpty();

  await stock.release({ within: "10s" });
  await expect(page.locator("#stock")).toHaveText("1 left");
});

test("asks for the price at each visit", async ({ page, mock }) => {
  let cents = 0;
  await mock.stub({ when: { host: "prices.example" }, respond: () => ({ json: { cents: (cents += 100) } }) });

  await page.goto("/");
  await page.reload();

  await expect(page.locator("#price")).toHaveText("€2.00");
});
