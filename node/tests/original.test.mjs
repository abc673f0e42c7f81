// Edge cases of the original API. Its main uses are run through Chromium, in installed/original.cjs.

import assert from "node:assert/strict";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { buffer, text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { test } from "node:test";
import { runInNewContext } from "node:vm";
import { gzipSync } from "node:zlib";
import sinon from "sinon";
import WebSocket, { WebSocketServer } from "ws";
import { startOrigin } from "../../tests/browser/support/origin.js";
import { temporaryFolder } from "../../tests/browser/support/paths.js";
import { match, respondWith, start, stop, stub } from "../src/index.mjs";
import { isolate, open, send } from "./support/isolation.mjs";
import { started } from "./support/original.mjs";

const API = "http://api.test/";
const BLOCK = { unmatched: "block" };

test("the port is 8889 unless another is given", async (t) => {
  await isolate(t);
  // That port may be in use here, so this binary only reports its arguments.
  process.env.MOCK_ASAP_BIN = join(temporaryFolder(t), "tell");
  writeFileSync(process.env.MOCK_ASAP_BIN, '#!/bin/sh\necho "$@ token=${#MOCK_ASAP_TOKEN}" >&2\n', { mode: 0o755 });
  await assert.rejects(start(), /: --exit-with-stdin --port=8889 (--allow-files=\S+ )+token=48$/);
});

test("a second start is refused, and a second stop is harmless", async (t) => {
  await started(t);
  await assert.rejects(start({ port: 0 }), /running already/);
  await Promise.all([stop(), stop()]);
});

test("what no stub takes passes unread and unchanged", async (t) => {
  const proxy = await started(t, { args: ["--max-body-size=1KiB"] });
  const origin = await startOrigin(t, async (request, response) => response.end(`${(await buffer(request)).length}`));
  stub.http.withArgs(match.url("/other")).returns(respondWith.text("mocked"));

  const reply = await send(proxy, origin, { method: "POST", body: Buffer.alloc(100_000), headers: { origin: "http://a.test" } });

  assert.equal(reply.body, "100000");
  assert.deepEqual(Object.keys(reply.headers).sort(), ["connection", "content-length", "date"]);
});

test("a WebSocket reaches its server, whatever is stubbed", async (t) => {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  await once(server.on("connection", (socket) => socket.send("real")), "listening");
  t.after(() => server.close());
  const proxy = await started(t);
  stub.http.returns(respondWith.text("mocked"));
  const socket = new WebSocket(proxy, { headers: { host: `127.0.0.1:${server.address().port}` } });
  assert.equal(String((await once(socket, "message"))[0]), "real");
  socket.terminate();
});

test("a preflight follows the request that it announces, and counts as no call", async (t) => {
  const proxy = await started(t);
  const origin = await startOrigin(t, (request, response) => response.end(`real ${request.method}`));
  const headers = { origin: "http://app.test", "access-control-request-method": "PUT" };
  const preflight = () => send(proxy, `${origin}/user`, { method: "OPTIONS", headers });
  assert.equal((await preflight()).body, "real OPTIONS");

  const user = stub.http.withArgs(match.url("/user"));
  user.onFirstCall().returns(respondWith.text("first"));
  user.onSecondCall().returns(respondWith.jsonTransformer(() => {}));

  assert.equal((await preflight()).headers["access-control-allow-origin"], "http://app.test");
  assert.equal((await send(proxy, `${origin}/user`, { method: "PUT" })).body, "first");
  assert.equal((await preflight()).body, "real OPTIONS");
  assert.equal(stub.http.callCount, 1);
});

test("a responder that fails gives a 500, and its error is thrown by the next reset or stop", async (t) => {
  const proxy = await started(t);
  const printed = t.mock.method(console, "error", () => {});
  const cause = new Error("broken");
  const throwing = () => assert.fail(cause);

  for (const responder of [throwing, async () => throwing(), (_, next) => next(cause)]) {
    stub.http.returns(responder);
    const { status, body } = await send(proxy, API);
    assert.deepEqual([status, body.includes("broken")], [500, true]);
    assert.throws(() => stub.reset(), { cause });
  }
  stub.http.returns("text");
  assert.equal((await send(proxy, API)).status, 500);
  await assert.rejects(stop(), /must return a function/);
  assert.equal(printed.mock.callCount(), 4);
});

test("a raw response is sent as it was set", async (t) => {
  const proxy = await started(t);
  stub.http.returns(({ clientToProxyRequest: request, proxyToClientResponse: response }) => {
    response.statusCode = Number(request.url.slice(1));
    response.setHeader("Set-Cookie", ["a=1", "b=2"]);
    setImmediate(() => response.end("é"));
  });

  const { status, headers, body } = await send(proxy, `${API}404`);

  assert.deepEqual([status, body, headers["set-cookie"]], [404, "é", ["a=1", "b=2"]]);
  assert.deepEqual([headers["content-length"], headers["content-type"]], ["2", undefined]);
  assert.equal((await send(proxy, `${API}204`)).status, 204);
});

test("a raw responder can hand over to respondWith", async (t) => {
  const proxy = await started(t);
  stub.http.withArgs(match.url("/café")).returns((context, next) => {
    context.proxyToClientResponse.statusCode = 402;
    respondWith.json({ paid: false })(context, next);
  });
  const { status, body } = await send(proxy, `${API}caf%C3%A9`);
  assert.deepEqual([status, body], [402, '{"paid":false}']);
});

test("a request can be piped back, decoded", async (t) => {
  const proxy = await started(t);
  stub.http.returns((context) => context.clientToProxyRequest.pipe(context.proxyToClientResponse));
  const bytes = Buffer.alloc(3_000_000, "ff00c3", "hex");
  const response = await open(proxy, API, { method: "POST", body: gzipSync(bytes), headers: { "content-encoding": "gzip" } });
  assert.ok(bytes.equals(await buffer(response)));
});

test("a stream goes at its client's pace, and closes when the client leaves", async (t) => {
  // Without back-pressure, the endless stream would get past this limit and be cut short.
  const proxy = await started(t, { args: ["--max-body-size=2MiB"] });
  let ended;
  function* endless() {
    for (;;) yield Buffer.alloc(256 * 1024);
  }
  stub.http.returns(({ proxyToClientResponse: response }) => (ended = pipeline(Readable.from(endless()), response)));

  let received = 0;
  for await (const chunk of await open(proxy, API)) if ((received += chunk.length) > 6_000_000) break;

  await assert.rejects(ended, { code: "ERR_STREAM_PREMATURE_CLOSE" });
  await assert.doesNotReject(stop(), "a client that leaves is no failure of the responder");
});

test("a destroyed response breaks the connection, before or after its head", async (t) => {
  const proxy = await started(t);
  stub.http.returns(({ proxyToClientResponse: response }) => response.destroy());
  await assert.rejects(send(proxy, API), { code: "ECONNRESET" });

  let response;
  stub.http.returns((context) => (response = context.proxyToClientResponse).write("start"));
  const reply = await open(proxy, API);
  response.destroy();
  await assert.rejects(text(reply), { code: "ECONNRESET" });
});

test("either socket breaks the connection", async (t) => {
  const proxy = await started(t, BLOCK);
  stub.http.onFirstCall().returns(({ clientToProxyRequest }) => clientToProxyRequest.socket.destroy());
  stub.http.onSecondCall().returns(({ proxyToClientResponse }) => proxyToClientResponse.connection.end());
  await assert.rejects(send(proxy, API), { code: "ECONNRESET" });
  await assert.rejects(send(proxy, API), { code: "ECONNRESET" });
});

test("start ignores the value that a promise chain gives it", async (t) => {
  await isolate(t);
  process.env.MOCK_ASAP_BIN = join(temporaryFolder(t), "tell");
  writeFileSync(process.env.MOCK_ASAP_BIN, '#!/bin/sh\necho "$@" >&2\n', { mode: 0o755 });
  for (const value of [null, "ready", [1]]) await assert.rejects(Promise.resolve(value).then(start), /--port=8889/);
});

test("match.url takes whatever sinon.match takes", async (t) => {
  const proxy = await started(t, BLOCK);
  const endsInDigit = (url) => url.match(/\d$/);
  for (const expected of [/\d$/, /\d$/g, runInNewContext("/\\d$/"), endsInDigit, sinon.match("/7"), { test: (url) => url === "/a/7" }]) {
    stub.reset();
    stub.http.withArgs(match.url(expected)).returns(respondWith.text(""));
    stub.http.withArgs(match.url(/other/)).returns(respondWith.text(""));
    const statuses = [];
    for (const path of ["a/7", "a/7", "a/b"]) statuses.push((await send(proxy, API + path)).status);
    assert.deepEqual(statuses, [200, 200, 501], String(expected));
  }
  assert.ok(match.url("/a").test({ url: "/a/7" }));
  assert.throws(() => match.url(undefined), TypeError);
});

test("text and HTML keep their bytes, and are labelled as UTF-8 only if they have no other charset", async (t) => {
  const proxy = await started(t, BLOCK);
  const latin1 = Buffer.from("Köln", "latin1");
  const large = "é".repeat(1_000_000);
  for (const [kind, content, type] of [
    ["text", latin1, "text/plain"],
    ["text", runInNewContext("new Uint8Array([255, 0])"), "text/plain"],
    ["text", undefined, "text/plain; charset=utf-8"],
    ["text", "\ud800", "text/plain; charset=utf-8"],
    ["text", large, "text/plain; charset=utf-8"],
    ["html", latin1, "text/html"],
    ["html", "<p>Köln", "text/html; charset=utf-8"],
    ["html", '<meta charset="UTF-8">Köln', "text/html; charset=utf-8"],
    ["html", "<META CHARSET=koi8-r>Köln", "text/html"],
    ["html", '<meta http-equiv="Content-Type" content="text/html; charset=windows-1251">', "text/html"],
  ]) {
    stub.http.returns(respondWith[kind](content));
    const response = await open(proxy, API);
    const expected = Buffer.from(content ?? "");
    assert.deepEqual([response.headers["content-type"], response.headers["content-length"]], [type, `${expected.length}`]);
    assert.ok(expected.equals(await buffer(response)));
  }
});
