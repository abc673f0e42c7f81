// Every way to make a request reaches the proxy, with the URL that the program asked for.

import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";
import http2 from "node:http2";
import https from "node:https";
import net from "node:net";
import { setImmediate } from "node:timers/promises";
import tls from "node:tls";
import axios from "axios";
import got from "got";
import * as undici from "undici";
import { WebSocket as Ws } from "ws";
import { check, fetched, get, getHttp2 } from "./checks.js";

const HOSTS = ["shop.test", "shop.test:8443", "localhost:81", "127.0.0.1:81", "[::1]:81", "192.0.2.1", "[2001:db8::1]:81"];
const ORIGINS = HOSTS.flatMap((host) => [`http://${host}`, `https://${host}`]);
const ca = tls.rootCertificates[0];
const lookup = (_host, _options, callback) => callback(new Error("the client's lookup was called"));

const everywhere = (client) => async () => {
  for (const origin of ORIGINS) assert.equal(await client(`${origin}/url`, origin), `${origin}/url`);
};
const agentFor = (url, options) => new (url.startsWith("https:") ? https : http).Agent(options);
const opener = (url) => (url.startsWith("https:") ? tls : net);
const webSocketUrls = ORIGINS.map((origin) => `${origin.replace("http", "ws")}/socket`);

function target(url) {
  const { protocol, hostname, port } = new URL(url);
  return { host: hostname.replace(/[[\]]/g, ""), port: Number(port) || (protocol === "https:" ? 443 : 80) };
}

await check({
  fetch: everywhere((url) => fetched(url)),
  "the default agents": everywhere((url) => get(url)),
  "no agent": everywhere((url) => get(url, { agent: false })),
  "an agent with its own ca and lookup": everywhere((url) => get(url, { agent: agentFor(url, { ca, lookup }) })),
  "a request with its own ca": everywhere((url) => get(url, { ca })),
  "a request with its own secure context": everywhere((url) => get(url, { agent: false, secureContext: tls.createSecureContext({ ca }) })),
  "a request with its own createConnection": everywhere((url) =>
    get(url, { defaultPort: target(url).port, headers: { host: new URL(url).host }, createConnection: () => opener(url).connect(target(url)) }),
  ),
  "an agent that connects later": everywhere((url) => {
    const agent = agentFor(url);
    agent.createConnection = (_, callback) => void setImmediate().then(() => callback(null, opener(url).connect(target(url))));
    return get(url, { agent });
  }),
  async "an agent that starts TLS on a socket of its own"() {
    const agent = new https.Agent();
    agent.createConnection = () => tls.connect({ socket: net.connect(443, "shop.test"), servername: "shop.test", ca });
    assert.equal(await get("https://shop.test/hello", { agent }), "mocked");
  },
  "undici's Agent, with its own ca": everywhere(async (url) => {
    const dispatcher = new undici.Agent({ connect: { ca, lookup } });
    return (await undici.request(url, { dispatcher })).body.text();
  }),
  "undici's Pool": everywhere(async (_, origin) => (await new undici.Pool(origin).request({ method: "GET", path: "/url" })).body.text()),
  async "undici's Pool, with a connector that connects later"() {
    const connector = undici.buildConnector({});
    const pool = new undici.Pool("http://shop.test", { connect: (...args) => setImmediate().then(() => connector(...args)) });
    const ask = async () => (await pool.request({ method: "GET", path: "/hello" })).body.text();
    assert.deepEqual(await Promise.all([ask(), ask(), ask()]), ["mocked", "mocked", "mocked"]);
  },
  "HTTP/2, with and without TLS": async () => {
    // Node itself sends an IPv6 address without its brackets.
    for (const origin of ORIGINS.filter((one) => !one.includes("["))) {
      assert.equal(await getHttp2(http2.connect(origin, { ca }), "/url"), `${origin}/url`);
    }
  },
  async "HTTP/2 with its own createConnection"() {
    const session = http2.connect("http://shop.test", { createConnection: () => net.connect(80, "shop.test") });
    assert.equal(await getHttp2(session, "/hello"), "mocked");
  },
  async ws() {
    for (const url of webSocketUrls) {
      const socket = new Ws(url, { ca });
      assert.equal(String(await once(socket, "message").then(([data]) => data)), "mocked");
      socket.close();
    }
  },
  async "the global WebSocket"() {
    for (const url of webSocketUrls) {
      const socket = new WebSocket(url);
      assert.equal((await once(socket, "message"))[0].data, "mocked");
      socket.close();
    }
  },
  "axios, told to use no proxy": everywhere(async (url) => (await axios.get(url, { proxy: false })).data),
  "got, with time limits for each phase": everywhere((url) => got(url, { timeout: { lookup: 30_000, connect: 30_000 } }).text()),
  async "got over HTTP/2"() {
    const { body, httpVersion } = await got("https://shop.test:8443/url", { http2: true });
    assert.deepEqual([body, httpVersion], ["https://shop.test:8443/url", "2.0"]);
  },
  async "fetch, when the program has set NO_PROXY"() {
    process.env.NO_PROXY = "*";
    assert.equal(await fetched("https://other.test/hello"), "mocked");
  },
});
