// The server that make-samples.js records.

import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { buffer } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { WebSocketServer } from "ws";

/** @import { RequestListener, Server } from "node:http" */

const JSON_TYPE = { "content-type": "application/json" };
const TEXT_TYPE = { "content-type": "text/plain; charset=utf-8" };

/** Listens on two free loopback ports. @param {string} cert @param {string} key */
export async function startRealServer(cert, key) {
  let [polls, versions] = [0, 0];
  /** @type {Record<string, () => [number, Record<string, string>, string | Buffer]>} */
  const pages = {
    "/products": () => [200, { ...JSON_TYPE, "content-encoding": "gzip" }, gzipSync('{"z":1.10,"id":12345678901234567890123,"name":"café"}')],
    "/notes": () => [200, TEXT_TYPE, "no: yes\r\n\ttwo lines \n"],
    "/long": () => [200, TEXT_TYPE, "A line of a long text.\r\n".repeat(200)],
    "/logo.png": () => [200, { "content-type": "image/png" }, Buffer.from(Array.from({ length: 256 }, (_, byte) => byte))],
    "/job": () => [200, JSON_TYPE, JSON.stringify({ state: polls++ % 2 === 0 ? "running" : "done" })],
    "/version": () => [200, TEXT_TYPE, `version ${++versions}`],
    "/moved": () => [302, { location: "/notes" }, ""],
    "/feed": () => [200, { "content-type": "text/event-stream" }, 'event: price\nid: 1\ndata: {"eur":1.10}\n\ndata: two\ndata: lines\n\n'],
    "/login": () => [200, { ...JSON_TYPE, "set-cookie": "sid=sample-secret; HttpOnly" }, '{"user":"ada","access_token":"sample-secret"}'],
  };

  /** Any other path echoes the request, as the server in `released.rs` does. @type {RequestListener} */
  const respond = async (request, response) => {
    const body = await buffer(request);
    const page = pages[String(request.url).split("?")[0]];
    const [status, headers, content] = page?.() ?? [200, { ...JSON_TYPE, "x-echo": request.headers["x-echo"] ?? "none" }, body];
    response.writeHead(status, { ...headers, "content-length": Buffer.byteLength(content) }).end(content);
  };

  const [plain, tls] = [createServer(respond), createTlsServer({ cert, key }, respond)];
  new WebSocketServer({ server: plain }).on("connection", (socket) => {
    socket.send("welcome");
    socket.on("message", (/** @type {Buffer} */ data, isBinary) => {
      if (String(data) === "bye") socket.close(4001, "signed out");
      else socket.send(isBinary ? data.reverse() : `{"heard":${data}}`);
    });
  });
  return { port: await listen(plain), tlsPort: await listen(tls), close: () => [plain, tls].forEach((server) => server.close()) };
}

/** @param {Server} server */
async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return /** @type {import("node:net").AddressInfo} */ (server.address()).port;
}
