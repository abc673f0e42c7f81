// Has a released binary write the samples of its stored formats, and saves how it serves them.
//
//   node tests/released/make-samples.js BINARY tests/released/vN
//
// The folder must have `rules/` and nothing else. Never run this on samples that are committed.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { resolve } from "node:path";
import { createInterface } from "node:readline";
import { ProxyAgent, request } from "undici";
import { WebSocket } from "ws";
import { startRealServer } from "./real-server.js";
import { RECORDED, RECORDED_AGAIN, RECORDED_LATER, RULES } from "./requests.js";

/** @import { SampleRequest } from "./requests.js" */

/** These depend on the moment, the connection or a file's time. */
const VARYING_HEADERS = ["date", "etag", "last-modified", "connection", "transfer-encoding"];

const binary = resolve(process.argv[2]);
process.chdir(process.argv[3]);
mkdirSync("expected");
execFileSync(binary, ["ca", "--ca-dir=ca"], { env: {} });
const ca = readFileSync("ca/ca.pem", "utf8");
const server = await startRealServer(ca, readFileSync("ca/ca.key", "utf8"));

// Three runs, so that the recording has each kind of file name.
await withProxy(["--record=recording"], (url) => sendAll(url, RECORDED));
await withProxy(["--record=recording"], (url) => sendAll(url, RECORDED_AGAIN));
await withProxy(["recording", "--record=recording"], (url) => sendAll(url, RECORDED_LATER));

const visit = RECORDED.filter(({ messages }) => !messages);
await withProxy([], async (url) => {
  await sendAll(url, visit);
  mkdirSync("har");
  writeFileSync("har/visit.har", await (await fetch(`${url}/__mock/har`)).text());
});
execFileSync(binary, ["convert", "har/visit.har", "--out=converted"], { env: {} });

const samples = { rules: RULES, recording: [...RECORDED, ...RECORDED_LATER], har: visit, converted: visit };
for (const [name, requests] of Object.entries(samples)) {
  await withProxy([name, "--unmatched=block"], async (url) => {
    const { stubs } = /** @type {{ stubs: unknown[] }} */ (await (await fetch(`${url}/__mock/stubs`)).json());
    const exchanges = (await sendAll(url, requests)).map((exchange) => JSON.stringify(exchange));
    writeFileSync(`expected/${name}.json`, `{"stubs": ${stubs.length}, "exchanges": [\n${exchanges.join(",\n")}\n]}\n`);
  });
}
server.close();

/** @param {string[]} args @param {(url: string) => Promise<unknown>} use */
async function withProxy(args, use) {
  const routes = [`--resolve=*:80:127.0.0.1:${server.port}`, `--resolve=*:443:127.0.0.1:${server.tlsPort}`];
  const flags = ["--port=0", "--quiet", "--ca-dir=ca", "--insecure-upstream=*.shop.test", ...routes];
  const proxy = spawn(binary, [...args, ...flags], { env: {}, stdio: ["ignore", "pipe", "inherit"] });
  try {
    const [line] = await once(createInterface(proxy.stdout), "line");
    await use(line.replace("listening on ", ""));
  } finally {
    proxy.kill();
    await once(proxy, "exit");
  }
}

/** @param {string} proxyUrl @param {SampleRequest[]} requests */
async function sendAll(proxyUrl, requests) {
  const exchanges = [];
  for (const sample of requests) {
    exchanges.push(sample.messages
      ? { url: sample.url, socket: await converse(proxyUrl, sample.url, sample.messages) }
      : { method: "GET", ...sample, response: await send(proxyUrl, sample) });
  }
  return exchanges;
}

/** Null if the response breaks off. @param {string} proxyUrl @param {SampleRequest} sample */
async function send(proxyUrl, { url, ...options }) {
  const dispatcher = new ProxyAgent({ uri: proxyUrl, requestTls: { ca } });
  try {
    const { statusCode, headers, body } = await request(url, { ...options, dispatcher });
    const lasting = Object.entries(headers).filter(([name]) => !VARYING_HEADERS.includes(name));
    const content = Buffer.from(await body.arrayBuffer());
    const isText = Buffer.from(content.toString()).equals(content);
    return {
      status: statusCode,
      headers: Object.fromEntries(lasting.map(([name, value]) => [name, [value].flat()])),
      body: isText ? { text: content.toString() } : { base64: content.toString("base64") },
    };
  } catch {
    return null;
  } finally {
    await dispatcher.destroy();
  }
}

/**
 * Sends each message once the given number of messages have arrived, until the server closes.
 * @param {string} proxyUrl @param {string} url @param {NonNullable<SampleRequest["messages"]>} messages
 */
async function converse(proxyUrl, url, messages) {
  const socket = new WebSocket(url, { createConnection: () => connect(Number(new URL(proxyUrl).port), "127.0.0.1") });
  /** @type {object[]} */
  const steps = [];
  const describe = (/** @type {string | Buffer} */ data) => (typeof data === "string" ? { text: data } : { base64: data.toString("base64") });
  let received = 0;
  socket.on("message", (/** @type {Buffer} */ data, isBinary) => {
    steps.push({ receive: describe(isBinary ? data : data.toString()) });
    const next = messages[++received];
    if (next === undefined) return;
    steps.push({ send: describe(next) });
    socket.send(next);
  });
  const [code, reason] = await once(socket, "close");
  return [...steps, { closed: { code, reason: reason.toString() } }];
}
