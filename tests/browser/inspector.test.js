import assert from "node:assert/strict";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { launch } from "./support/browser.js";
import { openContext, openInspector, send } from "./support/inspector.js";
import { startOrigin } from "./support/origin.js";
import { inRepository } from "./support/paths.js";
import { startProxy } from "./support/proxy.js";

const API = "http://api.shop.example";

test("the inspector", async (t) => {
  const browser = await launch(t);

  async function start(t, path = "/__mock/", args = []) {
    const context = await openContext(t, browser);
    const proxy = await startProxy(t, [inRepository("examples/shop"), "--unmatched", "block", "--quiet", ...args]);
    return { proxy, ...(await openInspector(t, context, proxy.url + path)) };
  }

  await t.test("says which stub answered, and formats JSON without rounding", async (t) => {
    const { proxy, page, requests, stubs, pane, shows } = await start(t, "/__mock");
    await shows("No requests yet");
    await send(proxy.url, `${API}/orders`, { method: "POST", body: '{"id":12345678901234567890123,"2":[1.10,{}],"1":"a,\\":"}' });
    await requests.click();

    const formatted = '{\n  "id": 12345678901234567890123,\n  "2": [\n    1.10,\n    {}\n  ],\n  "1": "a,\\":"\n}';
    assert.equal(await pane.locator("pre").first().textContent(), formatted);
    assert.match(await pane.innerText(), /Answered by order .*shop\.yaml:\d+[^]*Waiting [\d.]+ m?s[^]*location\s+\/orders\/1042/);
    await pane.getByRole("button", { name: "order", exact: true }).click();
    await shows("1 hit");
    assert.equal(await stubs.count(), 6);
    assert.match(await page.getByRole("region", { name: "Stub" }).innerText(), /status: 201/);
  });

  await t.test("says how the closest stub differs from a blocked request", async (t) => {
    const { proxy, requests, pane } = await start(t);
    await send(proxy.url, `${API}.com/products`);
    await requests.click();

    const closest = pane.getByRole("table").first();
    assert.match(await closest.getByRole("row", { name: /^differs/ }).innerText(), /host\s+"api.shop.example"\s+"api.shop.example.com"/);
  });

  await t.test("shows captured markup as text", async (t) => {
    const { proxy, page, requests, stubs, pane, editor, click } = await start(t);
    const markup = `<img/src=x/onerror=alert(1)><script>alert(2)</script><style>*{color:red}</style>`;
    await proxy.stub({ name: markup, when: { query: { q: markup } }, respond: { html: markup, headers: { "x-a": markup } } });
    const options = { method: "POST", headers: { "x-b": markup }, body: JSON.stringify({ [markup]: markup }) };
    await send(proxy.url, `http://a.test/?q=${encodeURIComponent(markup)}`, options);
    await send(proxy.url, `http://a.test/?q=${encodeURIComponent(markup)}!`, options);

    await requests.nth(1).click();
    await pane.getByRole("button", { name: markup }).waitFor();
    await requests.first().click();
    await pane.getByText("Answered by").waitFor();
    // The stub's name, the query, two headers, the response's body, and the request's key and value.
    assert.equal((await pane.innerText()).split(markup).length - 1, 7);
    await click("Mock this");
    await editor.waitFor();
    assert.ok((await editor.inputValue()).includes(markup));
    await click("Cancel");
    await page.getByRole("tab", { name: "Stubs" }).click();
    await stubs.filter({ hasText: markup }).click();
    assert.equal(await page.locator("main :is(img, script, style)").count(), 0);
  });

  await t.test("has a policy that refuses markup from a string, and framing", async (t) => {
    const { proxy, page, faults } = await start(t);
    await assert.rejects(page.locator("main").evaluate((main) => (main.innerHTML = "<b>")), /TrustedHTML/);
    while (!faults.length) await page.evaluate(() => {});
    assert.deepEqual(faults.splice(0), ["require-trusted-types-for"]);

    const policy = (await fetch(`${proxy.url}/__mock/`)).headers.get("content-security-policy");
    assert.match(policy, /default-src 'none'.*frame-ancestors 'none'/);
    assert.doesNotMatch(policy, /unsafe/);
  });

  await t.test("asks for the token until it is right, and keeps it over a reload", async (t) => {
    const { proxy, page, requests, click, shows } = await start(t, "/__mock/", ["--token", "sesame"]);
    await send(proxy.url, `${API}/products`);
    await page.getByLabel("Token", { exact: true }).fill("wrong");
    await click("Connect");
    await shows("That token was refused.");
    await page.getByLabel("Token", { exact: true }).fill("sesame");
    await click("Connect");
    await requests.waitFor();
    await page.reload();
    await requests.waitFor();
  });

  await t.test("takes the token from the address, removes it there, and downloads HAR with it", async (t) => {
    const { proxy, page, requests, click } = await start(t, "/__mock/#token=a+b%2F=", ["--token", "a+b/="]);
    await send(proxy.url, `${API}/products`);
    await requests.waitFor();
    assert.equal(page.url(), `${proxy.url}/__mock/`);

    const [download] = await Promise.all([page.waitForEvent("download"), click("Download HAR")]);
    const { log } = JSON.parse(await text(await download.createReadStream()));
    assert.deepEqual(log.entries.map((entry) => entry.request.url), [`${API}/products`]);
  });

  await t.test("can be used by keyboard alone", async (t) => {
    const { proxy, page, requests, editor, shows } = await start(t);
    for (const url of [`${API}/products`, "http://a.test/1", "http://a.test/2", "http://a.test/3"]) await send(proxy.url, url);
    await requests.nth(3).waitFor();
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };

    await press("/");
    await page.keyboard.type("5xx -test/1");
    await shows("2 of 4");
    await press("Enter", "End", "ArrowUp");
    await shows("GET http://a.test/2");
    await press("m");
    await editor.waitFor();
    await press("Control+Enter");
    await editor.waitFor({ state: "hidden" });
    assert.equal((await send(proxy.url, "http://a.test/2")).status, 200);

    assert.equal(await page.locator(":focus").getAttribute("aria-activedescendant"), await requests.first().getAttribute("id"));
    await press(...Array(5).fill("Shift+Tab"), "ArrowRight", "/", "ArrowDown", "End");
    await shows("added while running");
    await press("Tab", "Tab", "Tab", "Enter");
    await shows("Stub 7 was removed.");
    assert.equal((await send(proxy.url, "http://a.test/2")).status, 501);
  });

  await t.test("shows the scope that is picked, and says when it has ended", async (t) => {
    const { proxy, page, requests, shows } = await start(t);
    const scope = await proxy.control("POST", "/scopes");
    await send(proxy.url, "http://a.test/top");
    await send(scope.proxy_url, "http://a.test/scoped");
    await shows("/top");

    await page.getByLabel("Scope").selectOption(scope.id);
    await shows("/scoped");
    assert.equal(await requests.count(), 1);
    await page.reload();
    await shows("/scoped");
    await proxy.control("DELETE", `/scopes/${scope.id}`);
    await shows("This scope has ended");
    await page.getByLabel("Scope").selectOption("Top level");
    await shows("/top");
  });

  await t.test("lets an idle scope expire", async (t) => {
    const { proxy, page, shows } = await start(t);
    const { id } = await proxy.control("POST", "/scopes", { timeout: "4s" });
    await page.goto(`${proxy.url}/__mock/scopes/${id}/`);
    await shows("Live");
    await page.clock.setSystemTime(Date.now() + 6 * 60_000);
    await shows("Paused, so that");

    while ((await proxy.control("GET", "/scopes")).scopes.length) await page.waitForTimeout(100);
    await page.keyboard.press("Shift");
    await shows("This scope has ended");
  });

  await t.test("releases one held response, and then all of a stub's", async (t) => {
    const { proxy, page, requests, stubs, click } = await start(t);
    await proxy.stub({ name: "slow", when: { host: "a.test" }, respond: { hold: true, text: "done" } });
    const [first, ...others] = ["first", "b", "c"].map((path) => send(proxy.url, `http://a.test/${path}`));
    await requests.filter({ hasText: "first" }).click();
    await click("Release");
    assert.equal((await first).text, "done");

    await page.getByRole("tab", { name: "Stubs" }).click();
    await stubs.filter({ hasText: "2 held" }).click();
    await click("Release 2");
    assert.deepEqual((await Promise.all(others)).map(({ text }) => text), ["done", "done"]);
  });

  await t.test("resets to the rule files, or to nothing", async (t) => {
    const { proxy, requests, click, shows } = await start(t);
    await proxy.stub({ when: { host: "a.test" } });
    for (const [choice, left] of [["Cancel", 7], ["Keep rule files", 6], ["Remove everything", 0]]) {
      await send(proxy.url, "http://a.test/");
      await requests.first().click();
      await click("Reset…");
      await click(choice);
      if (choice !== "Cancel") await shows("No requests yet");
      assert.equal((await proxy.control("GET", "/stubs")).stubs.length, left);
    }
  });

  await t.test("catches up after missed events, a closed stream and a failed connection", async (t) => {
    const { proxy, page, shows } = await start(t);
    const mishaps = [
      (route) => route.fulfill({ body: "event: lagged\ndata: {}\n\n" }),
      (route) => route.fulfill({ body: "" }),
      (route) => route.abort(),
    ];
    await page.route(/\/events/, (route) => (mishaps.length ? mishaps.shift()(route) : route.continue()));
    await page.reload();
    await shows("The proxy does not answer");
    await send(proxy.url, "http://a.test/meanwhile");
    await shows("/meanwhile");
    await shows("Live");
  });

  await t.test("keeps the page small with 10,000 requests, and follows the newest", async (t) => {
    const { proxy, page, requests, shows } = await start(t);
    await proxy.stub({ when: { host: "a.test" } });
    let sent = 0;
    const client = async () => {
      while (sent < 10_000) await send(proxy.url, `http://a.test/item-${sent++}.json`);
    };
    await Promise.all(Array.from({ length: 8 }, client));
    await send(proxy.url, "http://a.test/newest");
    await shows("/newest");
    await shows("1 older dropped");
    assert.equal(await requests.last().getAttribute("aria-posinset"), "10000");
    assert.ok((await page.locator("*").count()) < 600);

    await page.getByRole("listbox", { name: "Requests" }).press("Home");
    assert.equal(await requests.first().getAttribute("aria-posinset"), "1");
    await page.getByLabel("Filter requests").fill("item-5000.");
    assert.equal(await requests.count(), 1);
  });

  await t.test("turns a passed-through request into a working stub by clicks alone", async (t) => {
    let calls = 0;
    const origin = await startOrigin(t, (_, response) => {
      response.writeHead(201, { "content-type": "application/json" }).end(`{"call":${++calls}}`);
    });
    const context = await openContext(t, browser);
    const proxy = await startProxy(t);
    const { requests, click, shows, clipboard } = await openInspector(t, context, `${proxy.url}/__mock/`);
    await send(proxy.url, `${origin}/cart?page=2`);

    await requests.filter({ hasText: "passed" }).click();
    await click("Mock this");
    await click("Copy YAML");
    await shows("Copied.");
    await click("Apply");
    await shows("Sent again now, it would get GET /cart");

    const { status, text } = await send(proxy.url, `${origin}/cart?page=2`);
    assert.deepEqual([status, text, calls], [201, '{"call":1}', 1]);
    const when = `  method: GET\n  host: "127.0.0.1"\n  port: ${new URL(origin).port}\n  path: /cart\n  query:\n    page: "2"\n`;
    assert.equal(await clipboard(), `name: GET /cart\nwhen:\n${when}respond:\n  status: 201\n  json:\n    call: 1\n`);
  });

  await t.test("shows a mistake in a stub with its place, and a stub that misses its request", async (t) => {
    const { proxy, requests, editor, click, shows } = await start(t);
    await send(proxy.url, "http://a.test/");
    await requests.click();
    await click("Mock this");
    await editor.fill("name: a\nrespond: { text: 😀, staus: 404 }");
    await click("Apply");
    await shows(/Line 2, column 21: unknown field `staus`[^]*did you mean `status`/);
    assert.equal(await editor.evaluate((field) => field.value.slice(field.selectionStart)), "staus: 404 }");

    await editor.fill("when: { path: /other }");
    await click("Apply");
    await shows("Stub 7 was added, but this request would get no stub.");
  });
});
