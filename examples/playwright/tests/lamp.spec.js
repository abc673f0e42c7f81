import { expect, test } from "mock-asap/playwright";

test("shows the server's price and the page's stock", async ({ page, mock }) => {
  await mock.stub({ when: { host: "prices.example" }, respond: { json: { cents: 2450 } } });
  await mock.stub({ when: { host: "stock.example" }, respond: { json: { left: 3 } } });

  await page.goto("/");

  await expect(page.locator("#price")).toHaveText("€24.50");
  await expect(page.locator("#stock")).toHaveText("3 left");
  await mock.verify({ when: { host: "prices.example", query: { currency: "EUR" } }, count: 1 });
});

test("says so when the price service is down", async ({ page, mock }) => {
  await mock.stub({ when: { host: "prices.example" }, respond: { status: 503 } });

  await page.goto("/");

  await expect(page.locator("#price")).toHaveText("Price unavailable");
});

test("shows the price while the stock is on its way", async ({ page, mock }) => {
  await mock.stub({ when: { host: "prices.example" }, respond: { json: { cents: 999 } } });
  const stock = await mock.stub({ when: { host: "stock.example" }, respond: { json: { left: 1 }, hold: true } });

  await page.goto("/");
  await expect(page.locator("#price")).toHaveText("€9.99");
  await expect(page.locator("#stock")).toBeEmpty();

  await stock.release({ within: "10s" });
  await expect(page.locator("#stock")).toHaveText("1 left");
});

for (const stars of [1, 3, 5]) {
  test(`averages reviews of ${stars} and 5 stars`, async ({ request, mock }) => {
    const reviews = await mock.stub({ when: { host: "reviews.example" }, respond: { json: [{ stars }, { stars: 5 }] } });

    const response = await request.get("/api/reviews");

    expect(await response.json()).toEqual({ average: (stars + 5) / 2 });
    await reviews.verify({ count: 1 });
  });
}
