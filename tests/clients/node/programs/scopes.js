// A client that already uses the proxy is not proxied twice, and keeps its scope.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import http from "node:http";
import { text } from "node:stream/consumers";
import { rootCertificates } from "node:tls";
import axios from "axios";
import { HttpProxyAgent } from "http-proxy-agent";
import { HttpsProxyAgent } from "https-proxy-agent";
import * as undici from "undici";
import { check, fetched, get } from "./checks.js";

const { MOCK_ASAP_URL, MOCK_ASAP_CONTROL_URL, MOCK_ASAP_TOKEN } = process.env;
const URLS = ["http://shop.test/hello", "https://shop.test/hello"];

async function control(method, url, document) {
  const headers = { authorization: `Bearer ${MOCK_ASAP_TOKEN}` };
  return JSON.parse(await fetched(url, { method, headers, body: JSON.stringify(document) }));
}

const scope = await control("POST", `${MOCK_ASAP_CONTROL_URL}/scopes`);
await control("POST", `${scope.proxy_url}/__mock/stubs`, { when: { path: "/hello" }, respond: { text: "scoped" } });

const PROXIES = [
  [MOCK_ASAP_URL, "mocked"],
  [MOCK_ASAP_URL.replace("127.0.0.1", "localhost"), "mocked"],
  [MOCK_ASAP_URL.replace("//", `//${scope.id}:x@`), "scoped"],
  [scope.proxy_url, "scoped"],
];

/** Checks that the request is in one journal, once, and with its own URL. */
async function assertServedOnce(client, url, expected) {
  const journals = [MOCK_ASAP_CONTROL_URL, `${MOCK_ASAP_CONTROL_URL}/scopes/${scope.id}`];
  const read = () => Promise.all(journals.map(async (api) => (await control("GET", `${api}/requests`)).requests));
  const before = await read();
  assert.equal(await client(), expected);
  const added = (await read()).map((requests, index) => requests.slice(before[index].length).map((request) => request.url));
  assert.deepEqual(added, expected === "scoped" ? [[], [url]] : [[url], []]);
}

const withEachProxy = (client, urls = URLS) => async () => {
  for (const [proxy, expected] of PROXIES) {
    for (const url of urls) await assertServedOnce(() => client(url, proxy), url, expected);
  }
};

await check({
  async "clients that read the variables"() {
    const dispatcher = new undici.EnvHttpProxyAgent();
    for (const url of URLS) {
      await assertServedOnce(() => fetched(url), url, "mocked");
      await assertServedOnce(() => get(url), url, "mocked");
      await assertServedOnce(async () => (await axios.get(url)).data, url, "mocked");
      await assertServedOnce(async () => (await undici.request(url, { dispatcher })).body.text(), url, "mocked");
      await assertServedOnce(() => get(url, { agent: url.startsWith("http:") && new http.Agent({ proxyEnv: process.env }) }), url, "mocked");
    }
  },
  "axios with a proxy": withEachProxy(async (url, proxy) => {
    const { hostname: host, port, username, password } = new URL(proxy);
    return (await axios.get(url, { proxy: { protocol: "http", host, port, auth: username ? { username, password } : undefined } })).data;
  }),
  "undici's ProxyAgent": withEachProxy(async (url, proxy) => (await undici.request(url, { dispatcher: new undici.ProxyAgent(proxy) })).body.text()),
  "https-proxy-agent, with the client's own ca": withEachProxy((url, proxy) => get(url, { agent: new HttpsProxyAgent(proxy), ca: rootCertificates[0] })),
  async "a tunnel whose handshake is answered before the request has its socket"() {
    // Blocking for a moment lets the proxy's reply arrive first.
    const agent = new HttpsProxyAgent(MOCK_ASAP_URL);
    const { createConnection } = agent;
    agent.createConnection = () => (Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100), createConnection.call(agent));
    assert.equal(await get(URLS[1], { agent }), "mocked");
  },
  "http-proxy-agent": withEachProxy((url, proxy) => get(url, { agent: new HttpProxyAgent(proxy) }), [URLS[0]]),
  async "an absolute URL that the default agent sends to a scope's port"() {
    const send = async () => text((await once(http.get(scope.proxy_url, { path: URLS[0] }), "response"))[0]);
    await assertServedOnce(send, URLS[0], "scoped");
  },
  async "a port as a base URL"() {
    for (const [base, expected] of [PROXIES[0], PROXIES[3]]) {
      for (const client of [fetched, get]) await assertServedOnce(() => client(`${base}/hello`), `${base}/hello`, expected);
    }
  },
  "a child process with its own HTTPS_PROXY": withEachProxy((url, proxy) => {
    const script = `fetch("${url}").then((response) => response.text()).then(console.log)`;
    return execFileSync(process.execPath, ["-e", script], { env: { HTTPS_PROXY: proxy }, encoding: "utf8" }).trim();
  }, [URLS[1]]),
});
