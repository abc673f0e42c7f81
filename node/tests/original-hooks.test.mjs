// The hooks of a raw responder's context, which see a request on its way to the real server and the response back.

import assert from "node:assert/strict";
import { once } from "node:events";
import { Readable, Transform } from "node:stream";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { createGunzip, gzipSync } from "node:zlib";
import { startOrigin, startSecureOrigin } from "../../tests/browser/support/origin.js";
import { match, respondWith, stub } from "../src/index.mjs";
import { freePort } from "./installed/free-port.cjs";
import { open, send } from "./support/isolation.mjs";
import { started } from "./support/original.mjs";

async function echo(request, response) {
  const { method, url, headers } = request;
  response.writeHead(201, { "set-cookie": ["a=1", "b=2"] }).end(JSON.stringify({ method, url, headers, body: await text(request) }));
}

/** Answers every plain request by letting `prepare` see the context, and passing it on. */
function hook(prepare) {
  stub.http.returns((context, next) => {
    prepare(context);
    next();
  });
}

const upperCase = () => new Transform({ transform: (chunk, _, done) => done(null, String(chunk).toUpperCase()) });

test("hooks change the request and the response of one call", async (t) => {
  const [proxy, origin] = [await started(t), await startOrigin(t, echo)];
  stub.http.withArgs(match.url("/account")).returns((context, next) => {
    context.proxyToServerRequestOptions.headers.authorization = "Bearer test";
    context.onResponse((context, next) => {
      context.serverToProxyResponse.statusCode = 402;
      next();
    });
    next();
  });

  const { status, headers, body } = await send(proxy, `${origin}/account`, { headers: { origin: "http://app.test" } });

  assert.deepEqual([status, headers["set-cookie"], headers["access-control-allow-origin"]], [402, ["a=1", "b=2"], undefined]);
  const got = JSON.parse(body).headers;
  assert.deepEqual([got.authorization, got["proxy-authorization"]], ["Bearer test", undefined]);
  assert.equal(stub.http.callCount, 1);
});

test("the options send a request to another server, with its own Host", async (t) => {
  const secure = await startSecureOrigin(t, "real.test", echo);
  const proxy = await started(t, { unmatched: "block", args: secure.proxyArgs });
  hook((context) => {
    context.isSSL = true;
    Object.assign(context.proxyToServerRequestOptions, { host: "real.test", port: new URL(secure.url).port, method: "PUT", path: "/b?c" });
  });

  const { method, url, headers, body } = JSON.parse((await send(proxy, "http://api.test/a", { method: "POST", body: "x" })).body);

  assert.deepEqual([method, url, headers.host, headers["mock-asap-relay"], body], ["PUT", "/b?c", "api.test", undefined, "x"]);
});

test("a hooked request is blocked like any other", async (t) => {
  const [proxy, origin] = [await started(t, { unmatched: "block" }), await startOrigin(t, echo)];
  hook((context) => context.onResponse(() => assert.fail("there is no real response")));
  assert.equal((await send(proxy, origin)).status, 501);
});

test("a header that is set before next() is added to the real response", async (t) => {
  const [proxy, origin] = [await started(t), await startOrigin(t, echo)];
  hook((context) => context.proxyToClientResponse.setHeader("x-added", "1"));
  const { status, headers } = await send(proxy, origin);
  assert.deepEqual([status, headers["x-added"]], [201, "1"]);
});

test("filters, data hooks and end hooks change the request's body, in that order", async (t) => {
  const [proxy, origin] = [await started(t), await startOrigin(t, echo)];
  hook((context) => {
    delete context.proxyToServerRequestOptions.headers["content-length"];
    context.onRequestData((_, chunk, next) => next(null, `${chunk}b`)).addRequestFilter(upperCase());
    context.onRequestEnd(({ proxyToServerRequest }, next) => proxyToServerRequest.write("c", () => next()));
  });
  const { body } = await send(proxy, origin, { method: "DELETE", body: "a", headers: { "content-length": 1 } });
  assert.equal(JSON.parse(body).body, "Abc");
});

test("hooks that never call back can collect the response and send another", async (t) => {
  const proxy = await started(t);
  const origin = await startOrigin(t, (_, response) => response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync("a".repeat(99_000))));
  const gunzip = {
    onResponse(context, next) {
      delete context.serverToProxyResponse.headers["content-encoding"];
      context.addResponseFilter(createGunzip());
      next();
    },
  };
  hook((context) => {
    let length = 0;
    context.use(gunzip).onResponseData((_, chunk) => (length += chunk.length));
    context.onResponseEnd(() => context.proxyToClientResponse.end(`${length}`));
  });
  const { headers, body } = await send(proxy, origin);
  assert.deepEqual([headers["content-encoding"], body], [undefined, "99000"]);
});

test("jsonTransformer works together with hooks", async (t) => {
  const [proxy, origin] = [await started(t), await startOrigin(t, echo)];
  const transformer = respondWith.jsonTransformer((json) => delete json.url, (json) => json.push(2));
  stub.http.returns((context, next) => {
    context.proxyToServerRequestOptions.method = "PUT";
    transformer({ ...context }, next);
  });
  const { method, url, body } = JSON.parse((await send(proxy, origin, { method: "POST", body: "[1.10]" })).body);
  assert.deepEqual([method, url, body], ["PUT", undefined, "[1.10,2]"]);
});

test("a hooked stream goes at its client's pace, and closes when the client leaves", async (t) => {
  const proxy = await started(t, { args: ["--max-body-size=2MiB"] });
  let closed;
  function* endless() {
    for (;;) yield Buffer.alloc(256 * 1024);
  }
  const origin = await startOrigin(t, (_, response) => (closed = once(Readable.from(endless()).pipe(response), "close")));
  hook((context) => context.onResponseData((_, chunk, next) => next(null, chunk)));

  let received = 0;
  for await (const chunk of await open(proxy, origin)) if ((received += chunk.length) > 6_000_000) break;

  await closed;
});

test("a real response that breaks off is cut short, and is no failure", async (t) => {
  const proxy = await started(t);
  let real;
  const origin = await startOrigin(t, (_, response) => (real = response).write("start"));
  hook((context) => context.addResponseFilter(upperCase()));
  const response = await open(proxy, origin);
  real.destroy();
  await assert.rejects(text(response), { code: "ECONNRESET" });
});

test("onError hears of a server that is down, and may answer", async (t) => {
  const [proxy, origin] = [await started(t), `http://127.0.0.1:${await freePort()}`];
  hook((context) => context.onError(({ proxyToClientResponse }, _, kind) => proxyToClientResponse.end(kind)));
  assert.equal((await send(proxy, origin)).body, "PROXY_TO_SERVER_REQUEST_ERROR");
  hook((context) => context.onError(() => {}));
  assert.equal((await send(proxy, origin)).status, 502);
});

test("a hook that fails gives a 500, and its error is thrown by the next reset", async (t) => {
  const [proxy, origin] = [await started(t), await startOrigin(t, echo)];
  t.mock.method(console, "error", () => {});
  const cause = new Error("broken");
  for (const prepare of [
    (context) => context.onRequest((_, next) => next(cause)),
    (context) => context.onRequestData(() => assert.fail(cause)),
    (context) => context.addRequestFilter(new Transform({ transform: (_chunk, _encoding, done) => done(cause) })),
    (context) => context.onResponse(async () => assert.fail(cause)),
  ]) {
    hook(prepare);
    assert.equal((await send(proxy, origin, { method: "POST", body: "a" })).status, 500);
    assert.throws(() => stub.reset(), { cause });
  }
});
