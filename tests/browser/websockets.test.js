import assert from "node:assert/strict";
import { test } from "node:test";
import { startEcho } from "../real/support/echo.js";
import { openPage } from "./support/browser.js";

for (const scheme of ["ws", "wss"]) {
  test(`a page talks to a live ${scheme} server`, { timeout: 120_000 }, async (t) => {
    const { proxy, pageUrl, url } = await startEcho(t, scheme);
    const page = await openPage(t, proxy);
    await page.goto(pageUrl);
    const text = "café ".repeat(1000);
    const { extensions, ...seen } = await page.evaluate(converse, { url, text });
    assert.match(extensions, /^permessage-deflate/);
    assert.deepEqual(seen, { protocol: "v2", messages: ["hello", text], code: 4001, wasClean: true });
  });
}

function converse({ url, text }) {
  const socket = new WebSocket(url, ["v1", "v2"]);
  const messages = [];
  socket.onopen = () => socket.send(text);
  socket.onmessage = ({ data }) => messages.push(data) === 2 && socket.close(4001);
  return new Promise((done) => {
    socket.onclose = ({ code, wasClean }) =>
      done({ protocol: socket.protocol, extensions: socket.extensions, messages, code, wasClean });
  });
}
