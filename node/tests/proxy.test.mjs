import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { relative } from "node:path";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import WebSocket from "ws";
import { startOrigin } from "../../tests/browser/support/origin.js";
import { inRepository } from "../../tests/browser/support/paths.js";
import { startProxy } from "../../tests/browser/support/proxy.js";
import { MockProxy, VerificationError } from "../src/index.mjs";
import { succeed } from "./support/install.mjs";
import { isolate, open, send } from "./support/isolation.mjs";

async function started(t, options) {
  await isolate(t);
  const proxy = await MockProxy.start({ unmatched: "block", ...options });
  t.after(() => proxy.close());
  return proxy;
}

const bodyOf = async (mocks, url = "http://api.test/") => (await send(mocks.url, url)).body;

test("a stub answers, is verified, and can be removed twice", async (t) => {
  const proxy = await started(t);
  const pay = await proxy.stub({
    when: { method: "POST", host: "api.test", path: "/pay" },
    respond: { status: 201, json: { paid: true } },
  });

  const reply = await send(proxy.url, "http://api.test/pay", { method: "POST", body: '{"cents":1250}' });
  await bodyOf(proxy);

  assert.deepEqual([reply.status, reply.body], [201, '{"paid":true}']);
  await proxy.verify({ when: { path: "/pay", json: { cents: 1250 } }, count: 1 });
  assert.deepEqual(await pay.verify({ count: 1 }), await pay.requests());
  assert.deepEqual((await proxy.requests()).map(({ outcome }) => outcome), ["stubbed", "blocked"]);
  assert.equal((await proxy.explain({ method: "POST", url: "http://api.test/pay" })).stub, pay.id);
  await pay.remove();
  await pay.remove();
  assert.equal((await proxy.explain({ request: 1 })).outcome, "blocked");
});

test("a failed verification shows the near misses", async (t) => {
  const proxy = await started(t);
  await bodyOf(proxy, "http://api.test/users?page=3");

  const error = await proxy.verify({ when: { path: "/users", query: { page: 2 } } }).catch((error) => error);

  assert.ok(error instanceof VerificationError);
  assert.match(error.message, /differs +query.page +"2" +"3"/);
  assert.deepEqual([error.count, error.nearMisses[0].request.url], [0, "http://api.test/users?page=3"]);
});

test("a mistake in a stub is named", async (t) => {
  const proxy = await started(t);
  await assert.rejects(proxy.stub({ respond: { staus: 404 } }), { name: "ControlError", status: 400, message: /mean `status`/ });
  await assert.rejects(proxy.stub({ when: { url: /a/ } }), /stub.when.url cannot be a RegExp/);
  await assert.rejects(proxy.stub({ when: () => false }), /stub.when cannot be a function/);
  await assert.rejects(proxy.stub([{}, {}]), /one stub/);
});

test("what JSON would send as {} is refused, wherever it is given", async (t) => {
  const proxy = await started(t);
  const feed = await proxy.stub({ respond: { sse: [], keep_open: true } });
  const headers = new Headers({ "x-user": "ann" });

  await assert.rejects(proxy.stub({ when: { headers } }), /stub.when.headers must be plain data, and this Headers/);
  await assert.rejects(proxy.stub(Promise.resolve({})), /this Promise/);
  await assert.rejects(proxy.verify({ when: { query: new URLSearchParams("a=1") } }), /this URLSearchParams/);
  await assert.rejects(proxy.explain({ url: "http://api.test/", headers }), /this Headers/);
  await assert.rejects(proxy.replaceState(new Map([["user", "ann"]])), /this Map/);
  await assert.rejects(feed.push({ data: new Set([1]) }), /this Set/);

  await proxy.stub({ respond: { json: [new Date(0), Object.create(null), []] } });
  assert.equal(await bodyOf(proxy), '["1970-01-01T00:00:00.000Z",{},[]]');

  await proxy.stub({ respond: () => new Response("hello") });
  assert.equal((await send(proxy.url, "http://api.test/")).status, 500);
  await assert.rejects(proxy.close(), /this Response/);
});

test("a function answers from the request, or passes", async (t) => {
  const proxy = await started(t);
  await proxy.stub({
    when: { method: "PUT", path: "/users/{id}" },
    respond: async (request) => {
      const { name } = await request.json();
      if (name) return { json: { id: BigInt(request.params.id), name } };
    },
  });
  const put = (body) => send(proxy.url, "http://api.test/users/9007199254740993", { method: "PUT", body });

  assert.equal((await put('{"name":"Zoë"}')).body, '{"id":9007199254740993,"name":"Zoë"}');
  assert.equal((await put("{}")).status, 501);
});

test("functions edit JSON, in a stub's sequence and in a function's answer", async (t) => {
  const proxy = await started(t);
  const origin = await startOrigin(t, (_, response) => response.end('{"price":1.10}'));
  const transform = { response: async (json, { method }) => (json.method = await method) };
  await proxy.stub({ respond: [{ transform }, () => ({ status: 202, transform })] });

  for (const status of [200, 202]) {
    const reply = await send(proxy.url, origin);
    assert.deepEqual([reply.status, reply.body], [status, '{"price":1.10,"method":"GET"}']);
  }
});

test("a function's failure gives a 500, and is thrown once by the next verify, reset or close", async (t) => {
  const proxy = await started(t);
  const cause = new Error("no such user");
  for (const method of ["verify", "reset", "close"]) {
    await proxy.stub({ respond: () => Promise.reject(cause) });
    assert.equal((await send(proxy.url, "http://api.test/")).status, 500);
    await assert.rejects(proxy[method](), { message: /no such user/, cause });
    await proxy[method]();
  }
});

test("a function's invalid answer is a failure too", async (t) => {
  const proxy = await started(t);
  await proxy.stub({ respond: () => ({ staus: 404 }) });
  assert.equal((await send(proxy.url, "http://api.test/")).status, 500);
  await assert.rejects(proxy.close(), /GET http:\/\/api.test\/ failed: unknown field `staus`/);
});

test("scopes lie over the proxy's stubs, apart from each other, and end with it", async (t) => {
  const proxy = await started(t);
  await proxy.stub({ respond: () => ({ text: "shared" }) });
  const [first, second] = await Promise.all([proxy.scope(), proxy.scope()]);
  await first.stub({ when: { state: { user: "ann" } }, respond: () => ({ text: "first" }) });
  await first.replaceState({ user: "ann" });

  assert.deepEqual([await bodyOf(first), await bodyOf(second)], ["first", "shared"]);
  assert.deepEqual([await first.state(), await second.state()], [{ user: "ann" }, {}]);
  await second.verify({ count: 1 });
  await first.close();
  await assert.rejects(bodyOf(first), { code: "ECONNREFUSED" });
  await proxy.close();
  await second.close();
  await assert.rejects(proxy.stub({}), /cannot reach mock-asap/);
});

test("a held response is released, and streams take pushes", async (t) => {
  const proxy = await started(t);
  const held = await proxy.stub({ respond: { text: "late", hold: true } });
  const late = bodyOf(proxy);
  assert.equal(await held.release({ within: "30s" }), 1);
  assert.equal(await late, "late");

  const feed = await proxy.stub({ respond: { sse: "hello", keep_open: true } });
  const events = await open(proxy.url, "http://api.test/");
  assert.equal(await feed.push([{ data: { eur: 2 } }, { close: true }]), 1);
  assert.equal(await text(events), 'data: hello\n\ndata: {"eur":2}\n\n');

  const chat = await proxy.stub({ respond: { websocket: {} } });
  const socket = new WebSocket(proxy.url);
  const received = once(socket, "message");
  await chat.push("ping", { within: "30s" });
  assert.equal(String((await received)[0]), "ping");
  socket.send("pong");
  await chat.verify({ message: "pong", within: "30s" });
});

test("rule files are loaded and kept, and relative paths start at the working directory", async (t) => {
  const proxy = await started(t, { rules: [inRepository("examples/shop")] });
  await proxy.stub({ respond: { file: relative(".", inRepository("LICENSE")) } });
  assert.match(await bodyOf(proxy), /MIT/);
  await assert.rejects(proxy.reset({ kep: "files" }), /unknown query parameter "kep"/);
  await proxy.reset({ keep: "files" });
  assert.equal((await proxy.explain({ url: "https://api.shop.example/orders/1042" })).outcome, "stubbed");
  assert.equal((await proxy.explain({ url: "http://api.test/" })).outcome, "blocked");
});

test("connect needs the token, and leaves the proxy running", async (t) => {
  const { url } = await startProxy(t, ["--token", "secret"]);
  await assert.rejects(MockProxy.connect(url), { name: "ControlError", status: 401 });
  await assert.rejects(MockProxy.connect("localhost:1"), /expected a URL such as/);

  const proxy = await MockProxy.connect(url, { token: "secret" });
  const scope = await proxy.scope();
  await scope.stub({ respond: () => ({ text: "remote" }) });
  assert.equal(await bodyOf(scope), "remote");
  await proxy.close();

  const scopes = await fetch(`${url}/__mock/scopes`, { headers: { authorization: "Bearer secret" } });
  assert.deepEqual(await scopes.json(), { scopes: [], tunnel: [] });
});

test("env sends a child's HTTPS requests to the proxy, whatever was to bypass it", async (t) => {
  const proxy = await started(t);
  await proxy.stub({ respond: { text: "mocked" } });
  const env = proxy.env({ PATH: process.env.PATH, NO_PROXY: "localhost" });

  assert.equal(await succeed("curl", ["-qsS", "https://localhost:1/"], { env }), "mocked");
  await proxy.close();
  assert.ok(!existsSync(env.NODE_EXTRA_CA_CERTS));
});

test("a responder reads the request in the charset that it declares", async (t) => {
  await isolate(t);
  const proxy = await MockProxy.start({ unmatched: "block" });
  t.after(() => proxy.close());
  await proxy.stub({ respond: async (request) => ({ text: await request.json() }) });

  for (const [label, encoding] of [["ISO-8859-1", "latin1"], ["ISO-8859-1", "utf8"], ["utf-16le", "utf16le"]]) {
    const options = { method: "POST", headers: { "content-type": `application/json; charset=${label}` }, body: Buffer.from('"Köln"', encoding) };
    assert.equal((await send(proxy.url, "http://shop.test/", options)).body, "Köln");
  }
});
