import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage } from "./support/browser.js";
import { startProxy } from "./support/proxy.js";

/** Runs in the page: opens a stream, and gives it with a way to await its events in order. */
function listen([kind, names, ...args]) {
  const stream = new globalThis[kind](...args);
  stream.binaryType = "arraybuffer";
  const events = new ReadableStream({
    start: (queue) => names.forEach((name) => stream.addEventListener(name, (event) => queue.enqueue(event))),
  }).getReader();
  return { stream, next: async () => (await events.read()).value };
}

function nextData(listener) {
  return listener.evaluate(async ({ next }) => {
    const { data } = await next();
    return typeof data === "string" ? data : [...new Uint8Array(data)];
  });
}

test("Chromium against mocked streams", { timeout: 120_000 }, async (t) => {
  const proxy = await startProxy(t, ["--unmatched", "block"]);
  await proxy.stub({ when: { host: "app.example" }, respond: { html: "<title>App</title>" } });
  const page = await openPage(t, proxy);

  for (const [web, socket] of [
    ["http", "ws"],
    ["https", "wss"],
  ]) {
    await page.goto(`${web}://app.example/`);

    await t.test(`EventSource gets scripted and pushed events over ${web}`, async () => {
      const sse = ["two\nlines", { event: "price", id: 7, data: { eur: 3 } }];
      const { ids } = await proxy.stub({ when: { host: "feed.example" }, respond: { sse, keep_open: true } });
      const feed = await page.evaluateHandle(listen, [
        "EventSource",
        ["message", "price", "error"],
        `${web}://feed.example/`,
      ]);

      assert.equal(await nextData(feed), "two\nlines");
      const price = await feed.evaluate(({ next }) => next().then((e) => [e.type, e.lastEventId, e.data]));
      assert.deepEqual(price, ["price", "7", '{"eur":3}']);
      assert.deepEqual(await proxy.control("POST", `/stubs/${ids[0]}/push`, { data: "pushed" }), { sent: 1 });
      assert.equal(await nextData(feed), "pushed");
      await feed.evaluate(({ stream }) => stream.close());
    });

    await t.test(`WebSocket talks, takes a push and closes cleanly over ${socket}`, async () => {
      const websocket = { send: "welcome", replies: [{ when: { json: { op: "ping" } }, send: { base64: "AP8=" } }] };
      const { ids } = await proxy.stub({ when: { host: "chat.example" }, respond: { websocket } });
      const chat = await page.evaluateHandle(listen, [
        "WebSocket",
        ["message", "close"],
        `${socket}://chat.example/`,
        ["v2", "v1"],
      ]);

      assert.equal(await nextData(chat), "welcome");
      assert.equal(await chat.evaluate(({ stream }) => stream.protocol), "v2");
      await chat.evaluate(({ stream }) => stream.send('{"op":"ping","n":1}'));
      await proxy.control("POST", "/verify", { stub: ids[0], message: { json: { n: 1 } }, within: "30s" });
      assert.deepEqual(await nextData(chat), [0, 255]);

      const farewell = [{ json: { bye: true } }, { close: 4001, reason: "done" }];
      assert.deepEqual(await proxy.control("POST", `/stubs/${ids[0]}/push`, farewell), { sent: 1 });
      assert.equal(await nextData(chat), '{"bye":true}');
      const close = await chat.evaluate(({ next }) => next().then((e) => [e.code, e.reason, e.wasClean]));
      assert.deepEqual(close, [4001, "done", true]);
    });
  }
});
