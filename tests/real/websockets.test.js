// Live WebSockets, with the `ws` package at both ends.

import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { on, once } from "node:events";
import { connect } from "node:net";
import { test } from "node:test";
import { WebSocket } from "ws";
import { startEcho } from "./support/echo.js";
import { connectThrough } from "./support/tunnel.js";

const ROUTES = [
  ["ws in a tunnel", "ws", connectThrough],
  ["wss in a tunnel", "wss", connectThrough],
  ["ws sent straight to the proxy", "ws", (proxy) => connect(new URL(proxy.url).port, "127.0.0.1")],
];
const options = { timeout: 60_000 };

for (const [route, scheme, dial] of ROUTES) {
  async function open(t, { path = "/", perMessageDeflate = false } = {}) {
    const { proxy, sockets, url } = await startEcho(t, scheme);
    const socket = await dial(proxy, url);
    const client = new WebSocket(url + path, ["v1", "v2"], { perMessageDeflate, createConnection: () => socket });
    const messages = on(client, "message");
    const [[server]] = await Promise.all([once(sockets, "connection"), once(client, "open")]);
    return { client, server, socket, next: async () => (await messages.next()).value };
  }

  for (const perMessageDeflate of [false, true]) {
    test(`${route} carries messages ${perMessageDeflate ? "with" : "without"} compression`, options, async (t) => {
      const { client, server, socket, next } = await open(t, { perMessageDeflate });
      assert.equal(client.protocol, "v2");
      assert.deepEqual(await next(), [Buffer.from("hello"), false]);

      const text = "café ".repeat(20_000);
      client.send(text, { fin: false });
      client.send("end");
      assert.deepEqual(await next(), [Buffer.from(`${text}end`), false]);
      assert.equal(socket.bytesRead < text.length, perMessageDeflate);

      const bytes = randomBytes(3_000_000);
      client.send(bytes);
      assert.deepEqual(await next(), [bytes, true]);

      client.ping("there?");
      assert.equal(String(await once(client, "pong")), "there?");
      client.close(4001, "done");
      for (const closed of await Promise.all([once(client, "close"), once(server, "close")])) {
        assert.deepEqual(closed.map(String), ["4001", "done"]);
      }
    });
  }

  test(`${route} shows either end when the other vanishes`, options, async (t) => {
    for (const [leaving, staying] of [["client", "server"], ["server", "client"]]) {
      const ends = await open(t);
      ends[leaving].terminate();
      assert.equal((await once(ends[staying], "close"))[0], 1006);
    }
  });

  test(`${route} passes on the server's refusal`, options, async (t) => {
    await assert.rejects(open(t, { path: "/private" }), /Unexpected server response: 401/);
  });
}
