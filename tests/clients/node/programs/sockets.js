// A redirected socket behaves as a direct one, and other sockets are left alone.

import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import http from "node:http";
import http2 from "node:http2";
import https from "node:https";
import net from "node:net";
import { buffer, text } from "node:stream/consumers";
import tls from "node:tls";
import { HttpsProxyAgent } from "https-proxy-agent";
import * as undici from "undici";
import { check, fetched, get, getHttp2, listen, request } from "./checks.js";

const subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=DNS:localhost"];
const newKey = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", "key.pem"];
execFileSync("openssl", ["req", "-x509", ...newKey, ...subject, "-out", "cert.pem"], { stdio: "ignore" });
const identity = { key: readFileSync("key.pem"), cert: readFileSync("cert.pem") };

// Like a database, these speak first. They tell the client its port, which would differ through the proxy.
const greet = (socket) => socket.on("error", () => {}).end(String(socket.remotePort));
const [plainPort, tlsPort] = [await listen(net.createServer(greet)), await listen(tls.createServer(identity, greet))];

async function assertDirect(socket) {
  await once(socket, "connect");
  const { localPort } = socket;
  assert.equal(await text(socket), String(localPort));
}

let received = 0;
const ownPort = await listen(
  http.createServer((incoming, response) => {
    received += 1;
    incoming.pipe(response);
  }),
);

async function connected(socket) {
  await once(socket, "connect");
  return socket;
}

await check({
  "a plain socket goes direct": () => assertDirect(net.connect(plainPort, "127.0.0.1")),
  "a TLS socket goes direct": () => assertDirect(tls.connect(tlsPort, "localhost", { ca: identity.cert })),
  "a socket that is opened while requests are connecting goes direct": () =>
    Promise.all([fetched("http://new.test/hello"), get("http://new.test/hello"), assertDirect(net.connect(plainPort))]),
  "a socket that a response handler opens goes direct": () =>
    new Promise((resolve) => http.get("http://shop.test/hello", (response) => resolve(assertDirect(net.connect(plainPort)), response.resume()))),
  "a socket to a closed port is refused": () => assert.rejects(once(net.connect(81, "127.0.0.1"), "connect"), { code: "ECONNREFUSED", port: 81 }),
  async "HTTP over a Unix socket goes direct"() {
    await once(http.createServer((_, response) => response.end("own")).listen("own.sock").unref(), "listening");
    assert.equal(await get("http://shop.test/hello", { socketPath: "own.sock", agent: false }), "own");
  },

  "a certificate from another CA is still refused": () =>
    assert.rejects(once(tls.connect(tlsPort, "localhost"), "secureConnect"), { code: "DEPTH_ZERO_SELF_SIGNED_CERT" }),
  async "a certificate that only names the proxy's CA as its issuer is refused"() {
    const openssl = (...args) => execFileSync("openssl", args, { stdio: "ignore" });
    openssl("x509", "-in", process.env.SSL_CERT_FILE, "-key", "key.pem", "-out", "namesake.pem");
    openssl("req", "-x509", "-key", "key.pem", ...subject, "-CA", "namesake.pem", "-CAkey", "key.pem", "-out", "other.pem");
    const port = await listen(tls.createServer({ key: identity.key, cert: readFileSync("other.pem") }, greet));
    const socket = tls.connect(port, "localhost", { ca: tls.rootCertificates[0] });
    await assert.rejects(once(socket, "secureConnect"), { code: /^(CERT_SIGNATURE_FAILURE|UNABLE_TO_VERIFY_LEAF_SIGNATURE)$/ });
  },
  async "a client with its own ca can resume a TLS session"() {
    const proxyPort = new URL(process.env.MOCK_ASAP_URL).port;
    const agent = new https.Agent({ ca: identity.cert });
    const reused = [];
    for (const url of ["https://shop.test/hello", `https://localhost:${proxyPort}/hello`]) {
      for (let count = 0; count < 3; count += 1) {
        const [response] = await once(request(url, { agent }), "response");
        reused.push(response.socket.isSessionReused());
        assert.equal(await text(response), "mocked");
      }
    }
    assert.ok(reused.includes(true));
  },
  "the client's own check of the server still runs": () =>
    assert.rejects(get("https://shop.test/hello", { ca: identity.cert, checkServerIdentity: () => new Error("pinned") }), /pinned/),

  async "the program's own server is reached through the proxy"() {
    const body = randomBytes(4 << 20);
    const response = await fetch(`http://localhost:${ownPort}/own`, { method: "POST", body });
    assert.ok(body.equals(await buffer(response.body)));
    assert.equal(await fetched(`http://127.0.0.1:${ownPort}/hello`), "mocked");
  },

  async "a request on a socket that went direct fails unsent"() {
    const [before, refusal] = [received, /mock-asap refused .* 127\.0\.0\.1:\d+ .*--isolate/];
    const [url, open] = [`http://127.0.0.1:${ownPort}`, () => connected(net.connect(ownPort, "127.0.0.1"))];
    const [first, second, third] = [await open(), await open(), await open()];
    await assert.rejects(get(url, { createConnection: () => first }), refusal);
    await assert.rejects(getHttp2(http2.connect(url, { createConnection: () => second }), "/"), refusal);
    const client = new undici.Client(url, { connect: (_, callback) => setImmediate(callback, null, third) });
    await assert.rejects(client.request({ method: "GET", path: "/" }), refusal);
    await client.destroy();
    assert.equal(received, before);
  },
  async "a client that is set to another proxy is blocked before it gets there"() {
    let connections = 0;
    const proxyUrl = `http://127.0.0.1:${await listen(net.createServer(greet).on("connection", () => (connections += 1)))}`;
    await assert.rejects(get("https://shop.test/", { agent: new HttpsProxyAgent(proxyUrl) }));
    const dispatcher = new undici.ProxyAgent(proxyUrl);
    await assert.rejects(undici.request("https://shop.test/", { dispatcher }), /mock-asap blocked/);
    await dispatcher.destroy();
    assert.equal(connections, 0);
  },

  async "a socket has the events and the peer that the client asked for"() {
    for (const [url, expected] of [
      ["http://shop.test:81/hello", ["lookup", "connect", "127.0.0.1", "IPv4", 81]],
      ["https://192.0.2.1/hello", ["connect", "secureConnect", "192.0.2.1", "IPv4", 443]],
      ["http://[2001:db8::1]/hello", ["connect", "2001:db8::1", "IPv6", 80]],
    ]) {
      const [seen, agent] = [[], new (url.startsWith("https:") ? https : http).Agent()];
      const open = agent.createConnection;
      agent.createConnection = (options) => {
        const socket = open.call(agent, options);
        for (const event of ["lookup", "connect", "secureConnect"]) socket.on(event, () => seen.push(event));
        return socket;
      };
      const [response] = await once(request(url, { agent }), "response");
      const { remoteAddress, remoteFamily, remotePort } = response.socket;
      assert.deepEqual([...seen, remoteAddress, remoteFamily, remotePort], expected);
      response.resume();
    }
  },
  async "connections are kept alive"() {
    for (const url of ["http://kept.test/hello", "https://kept.test/hello"]) {
      await get(url);
      const again = request(url);
      await text((await once(again, "response"))[0]);
      assert.ok(again.reusedSocket);
    }
  },
  async "a time limit ends a wait"() {
    for (const url of ["http://slow.test/silent", "https://slow.test/silent"]) {
      const waiting = request(url, { timeout: 50 });
      await once(waiting, "timeout");
      await assert.rejects(once(waiting.destroy(), "response"), { code: "ECONNRESET" });
    }
    await assert.rejects(fetch("https://slow.test/silent", { signal: AbortSignal.timeout(50) }), { name: "TimeoutError" });
  },
  async "a request can be aborted at each step of connecting"() {
    for (const origin of ["http://shop.test", "https://shop.test", "https://localhost"]) {
      for (let turns = 0; turns < 12; turns += 1) {
        const controller = new AbortController();
        const aborted = assert.rejects(get(`${origin}/silent`, { agent: false, signal: controller.signal }), { name: "AbortError" });
        for (let turn = 0; turn < turns; turn += 1) await new Promise(setImmediate);
        controller.abort();
        await aborted;
      }
    }
  },
  async "a tunnel that the proxy refuses is a connection error"() {
    await assert.rejects(get("https://tunnelled.test/"), { code: "ECONNREFUSED", message: /tunnelled\.test:443: HTTP\/1\.1 501/ });
    await assert.rejects(getHttp2(http2.connect("https://tunnelled.test"), "/"), /501/);
  },
  "a name with a space is not found": () => assert.rejects(once(http.get({ host: "shop test" }), "response"), { code: "ENOTFOUND" }),
  async "a response keeps its request's async context"() {
    const storage = new AsyncLocalStorage();
    const ask = (id) => new Promise((resolve) => storage.run(id, () => https.get("https://shop.test/hello", { agent: false }, (response) => resolve(storage.getStore(), response.resume()))));
    assert.deepEqual(await Promise.all([ask(1), ask(2)]), [1, 2]);
  },
  async "a socket that the client has unreferenced does not keep the process alive"() {
    for (const origin of ["http://idle.test", "https://idle.test"]) {
      const session = http2.connect(origin);
      session.unref();
      await once(session, "connect");
    }
  },
});
