import assert from "node:assert/strict";
import { EventEmitter, once } from "node:events";
import { json } from "node:stream/consumers";
import { test } from "node:test";
import { openPage } from "./support/browser.js";
import { startOrigin, startSecureOrigin } from "./support/origin.js";
import { inRepository } from "./support/paths.js";
import { startProxy } from "./support/proxy.js";

test("the example shop", async (t) => {
  const proxy = await startProxy(t, [inRepository("examples/shop"), "--unmatched", "block"]);
  const page = await openPage(t, proxy);
  const button = page.getByRole("button", { name: "Place order" });
  const message = (state) => page.locator(`#status[data-state=${state}]:visible`).textContent();

  async function order(name, card) {
    await page.goto("https://shop.example/");
    await page.getByLabel("Desk lamp").check();
    await page.getByLabel("Name").fill(name);
    await page.getByLabel("Card").selectOption(card);
    await button.click();
  }

  t.afterEach(() => proxy.control("POST", "/reset?keep=files"));

  await t.test("lists its products with prices and pictures", async () => {
    await page.goto("https://shop.example/");
    await page.locator(".product").first().waitFor();

    assert.deepEqual(await page.locator(".price").allTextContents(), ["€24.50", "€68.00", "€19.00"]);
    await page.locator("img").evaluateAll((images) => Promise.all(images.map((image) => image.decode())));
  });

  await t.test("thanks the customer by name, as text", async () => {
    await order("<b>Kim</b>", "4242");

    assert.equal(await message("success"), "Thank you, <b>Kim</b>. Order 1042 is on its way.");
  });

  await t.test("shows a declined card as an error, and allows another try", async () => {
    await order("Kim", "0002");

    assert.equal(await message("error"), "The card was declined.");
    assert.ok(await button.isEnabled());
  });

  await t.test("shows an error when the products cannot be loaded", async () => {
    await proxy.stub({ when: { path: "/products" }, respond: { status: 503 } });
    await page.goto("https://shop.example/");

    assert.equal(await message("error"), "The shop answered with status 503.");
    assert.ok(await button.isDisabled());
  });

  await t.test("shows that it is waiting until a real server answers", async (t) => {
    const server = new EventEmitter();
    const arrival = once(server, "order");
    const to = await startOrigin(t, (request, response) => {
      response.setHeader("access-control-allow-origin", "https://shop.example");
      response.setHeader("access-control-allow-credentials", "true");
      response.setHeader("access-control-allow-headers", "content-type");
      if (request.method === "POST") server.emit("order", request, response);
      else response.end();
    });
    await proxy.stub({ when: { path: "/orders" }, respond: { forward: { to } } });

    await order("Kim", "4242");
    assert.equal(await message("loading"), "Placing your order…");
    assert.ok(await button.isDisabled());

    const [request, response] = await arrival;
    assert.deepEqual(await json(request), { product: "lamp", name: "Kim", card: "4242" });
    response.end('{"id":7}');
    assert.equal(await message("success"), "Thank you, Kim. Order 7 is on its way.");
  });
});

test("the shop's backdoor", async (t) => {
  const names = [];
  const origin = await startSecureOrigin(t, "api.shop.example", async (request, response) => {
    names.push((await json(request)).name);
    response.setHeader("access-control-allow-origin", "https://shop.example");
    response.setHeader("access-control-allow-credentials", "true");
    response.end('{"id":7}');
  });
  const rules = ["examples/shop", "examples/shop-live"].map((path) => inRepository(path));
  const route = ["--resolve", `api.shop.example:443:127.0.0.1:${new URL(origin.url).port}`];
  const proxy = await startProxy(t, [...rules, "--unmatched", "block", ...route, ...origin.proxyArgs]);
  const page = await openPage(t, proxy);
  await page.goto("https://shop.example/");

  async function order(name, state) {
    await page.getByLabel("Name").fill(name);
    await page.getByRole("button", { name: "Place order" }).click();
    return page.locator(`#status[data-state=${state}]:visible`).textContent();
  }

  assert.equal(await order("backdoor-error-fast", "error"), "The order could not be placed.");
  assert.equal(await order("Kim", "success"), "Thank you, Kim. Order 7 is on its way.");
  assert.deepEqual(names, ["Kim"]);
});
