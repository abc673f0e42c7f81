// A loopback site with one of each kind of traffic, and a visit that reports all that it saw.
/* global document, location, window */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import http from "node:http";
import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { WebSocketServer } from "ws";
import { openPage } from "../browser/support/browser.js";
import { listen } from "../browser/support/origin.js";
import { temporaryFolder } from "../browser/support/paths.js";
import { binary, startProxy } from "../browser/support/proxy.js";

const SCRIPT = 'window.greeting = "grüß dich";\r\n';
const HASH = createHash("sha256").update(SCRIPT).digest("base64");
const PAGE = `<!doctype html><title>Café</title><script src="/app.js" integrity="sha256-${HASH}"></script>`;

export const SEEN = {
  title: "Café",
  greeting: "grüß dich",
  cookies: ["sid", "theme"],
  price: '{"name":"crème","eur":1.10}',
  unlabelled: "naïve €",
  moved: "/price",
  bytes: [0, 255, 128, 10],
  polls: ["1", "2", "3"],
  posts: ["json b", "json a", "form a", "form b", "multipart a", "multipart b"],
  gone: [404, "no such thing"],
  empty: 204,
  events: "data: one\n\ndata: two\n\n",
};

/** Serves until the test `t` ends, or until `stop()`. */
export async function startSite(t) {
  let polls = 0;
  const server = http.createServer(async (request, response) => {
    const send = (type, body, headers, status = 200) =>
      response.writeHead(status, { "content-type": type, ...headers }).end(body);
    const sent = await text(request);
    const routes = {
      "/": () => send("text/html; charset=utf-8", PAGE, { "set-cookie": ["sid=hunter2", "theme=dark"] }),
      "/app.js": () => send("text/javascript; charset=utf-8", SCRIPT),
      "/price": () => send("application/json", gzipSync(SEEN.price), { "content-encoding": "gzip" }),
      "/unlabelled": () => send("text/plain", SEEN.unlabelled),
      "/old": () => response.writeHead(302, { location: "/price" }).end(),
      "/bytes": () => send("application/octet-stream", Buffer.from(SEEN.bytes)),
      "/poll": () => send("text/plain", String(++polls)),
      "/post": () => send("text/plain", sent.match(/(json|form|multipart)[ +][ab]/)[0].replace("+", " ")),
      "/empty": () => response.writeHead(204).end(),
      "/events": () => send("text/event-stream", SEEN.events),
    };
    (routes[request.url] ?? (() => send("text/plain", SEEN.gone[1], {}, 404)))();
  });
  new WebSocketServer({ server }).on("connection", (socket) => {
    socket.send("welcome");
    socket.on("message", () => socket.send(Buffer.from([1, 255])));
  });
  const url = `http://127.0.0.1:${await listen(t, server)}`;
  return { url, stop: () => server.close().closeAllConnections() };
}

export async function visit(page, url) {
  await page.goto(url);
  return page.evaluate(async () => {
    const get = async (path, options) => (await fetch(path, options)).text();
    const post = (body) => get("/post", { method: "POST", body });
    const multipart = (value) => {
      const form = new FormData();
      form.set("q", value);
      return form;
    };
    const [gone, moved] = [await fetch("/gone"), await fetch("/old")];
    await moved.text();
    return {
      title: document.title,
      greeting: window.greeting,
      cookies: document.cookie.split("; ").map((cookie) => cookie.split("=")[0]),
      price: await get("/price"),
      unlabelled: await get("/unlabelled"),
      moved: new URL(moved.url).pathname,
      bytes: [...new Uint8Array(await (await fetch("/bytes")).arrayBuffer())],
      polls: [await get("/poll"), await get("/poll"), await get("/poll")],
      posts: [
        await post('{"q":"json b"}'),
        await post('{"q":"json a"}'),
        await post(new URLSearchParams({ q: "form a" })),
        await post(new URLSearchParams({ q: "form b" })),
        await post(multipart("multipart a")),
        await post(multipart("multipart b")),
      ],
      gone: [gone.status, await gone.text()],
      empty: (await fetch("/empty")).status,
      events: await get("/events"),
    };
  });
}

export async function assertConverses(page) {
  const heard = await page.evaluate(() => {
    const socket = new WebSocket(`ws://${location.host}/socket`);
    socket.binaryType = "arraybuffer";
    const messages = [];
    socket.onmessage = ({ data }) => {
      if (messages.push(typeof data === "string" ? data : [...new Uint8Array(data)]) === 1) socket.send("ping");
      else socket.close();
    };
    return new Promise((done) => (socket.onclose = () => done(messages)));
  });
  assert.deepEqual(heard, ["welcome", [1, 255]]);
}

/** Visits `url` with nothing but the HAR file behind it, and again with the rules that it converts to. */
export async function assertReplays(t, har, url, assertMore = () => {}) {
  const converted = temporaryFolder(t);
  execFileSync(binary, ["convert", har, "--out", converted], { stdio: "pipe" });
  for (const rules of [har, converted]) {
    const page = await openPage(t, await startProxy(t, [rules, "--unmatched", "block"]));
    assert.deepEqual(await visit(page, url), SEEN, `the replay of ${rules}`);
    await assertMore(page);
    await page.context().browser().close();
  }
}
