// A server's requests go to the scope of the request that it is handling, and to no other.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import http from "node:http";
import http2 from "node:http2";
import https from "node:https";
import net from "node:net";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import axios from "axios";
import got from "got";
import * as undici6 from "undici";
import * as undici7 from "undici7";
import { WebSocket, WebSocketServer } from "ws";
import { check, fetched, get, listen } from "./checks.js";

const { MOCK_ASAP_CONTROL_URL: CONTROL } = process.env;
const WHO = "https://shop.test/who";
const ROUNDS = 4;

const control = async (path, document) => JSON.parse(await fetched(CONTROL + path, document && { method: "POST", body: JSON.stringify(document) }));

let handler;
const server = http.createServer((request, response) => {
  handler(request).then((body) => response.end(body), (error) => response.end(error.stack));
});
const port = await listen(server);

await control("/stubs", { when: { path: "/who" }, respond: { text: "top" } });
const scopes = [];
for (const name of ["one", "two", "three"]) {
  const scope = { name, ...(await control("/scopes", { propagate: ["127.0.0.1"] })) };
  await control(`/scopes/${scope.id}/stubs`, [
    { when: { path: "/who" }, respond: { text: name } },
    { when: { path: "/who-socket" }, respond: { websocket: { send: name } } },
    { when: { path: "/who-slowly" }, respond: { text: name, throttle: 200 } },
  ]);
  scopes.push(scope);
}

/** Asks the server through a scope's port, as a test's browser does. */
async function ask(scope) {
  const request = http.request(scope.proxy_url, { method: "POST", path: `http://127.0.0.1:${port}/` });
  request.write("a body that ");
  request.end("comes in parts");
  return text((await once(request, "response"))[0]);
}

/** Sends requests on one connection of its own, each with these header lines. Returns all that comes back. */
function askDirectly(...lines) {
  const heads = lines.map((line, index) => `GET / HTTP/1.1\r\nHost: app\r\n${line}${index === lines.length - 1 ? "Connection: close\r\n" : ""}\r\n`);
  const socket = net.connect(port, "127.0.0.1");
  socket.write(heads.join(""));
  return text(socket).then((all) => Array.from(all.matchAll(/\r\n\r\n([a-z]+)/g), ([, body]) => body));
}

/** Many requests of all the scopes at once must each get their own scope's answer. */
const keepsScopes = (work) => async () => {
  handler = work;
  const asking = Array(ROUNDS).fill(scopes).flat();
  for (let wave = 0; wave < 2; wave++) assert.deepEqual(await Promise.all(asking.map(ask)), asking.map(({ name }) => name));
};

/** Calls `WHO` from the callback that `start` is given, and not from a promise, which would have its own context. */
const fromCallback = (start) => new Promise((resolve) => start(() => resolve(fetched(WHO))));

const narrow = new https.Agent({ keepAlive: true, maxSockets: 1 });
const session = http2.connect("https://shop.test");
const undiciChecks = Object.entries({ 6: undici6, 7: undici7 }).flatMap(([version, { Agent, Pool, fetch, request }]) => {
  const [dispatcher, pool] = [new Agent({ connections: 1 }), new Pool("https://shop.test", { connections: 1 })];
  const shared = { method: "GET", path: "/who" };
  return Object.entries({
    "request, waiting in an agent's queue": async () => (await request(WHO, { dispatcher })).body.text(),
    "fetch, waiting in an agent's queue": async () => (await fetch(WHO, { dispatcher })).text(),
    "pool, with one object of options for all": async () => (await pool.request(shared)).body.text(),
    async "events of a body"() {
      const { body } = await request(`${WHO}-slowly`, { dispatcher });
      return fromCallback((next) => body.on("end", next).resume());
    },
  }).map(([name, work]) => [`undici ${version}: ${name}`, keepsScopes(work)]);
});

await check({
  "fetch, after await and timers": keepsScopes(async () => {
    await sleep(1);
    return fromCallback((next) => setTimeout(() => setImmediate(next), 1));
  }),
  "the events of the incoming request": keepsScopes((request) => fromCallback((next) => request.on("end", next).resume())),
  "node:https, waiting in an agent's queue": keepsScopes(() => get(WHO, { agent: narrow })),
  "the events of a response on a shared connection": keepsScopes(() =>
    fromCallback((next) => https.get(`${WHO}-slowly`, { agent: narrow }, (response) => response.on("end", next).resume())),
  ),
  "node:http with a list of headers": keepsScopes(() => get("http://shop.test/who", { headers: ["Host", "shop.test"] })),
  "axios and got": keepsScopes(async () => {
    const answers = new Set([(await axios.get(WHO)).data, (await axios.get("http://shop.test/who")).data, (await got(WHO)).body]);
    return [...answers].join();
  }),
  "one HTTP/2 session for all": keepsScopes(() => text(session.request({ ":path": "/who" }))),
  "a WebSocket, and its events": keepsScopes(async () => {
    const socket = new WebSocket("wss://shop.test/who-socket");
    const answers = await new Promise((resolve) => socket.once("message", (name) => resolve(Promise.all([String(name), fetched(WHO)]))));
    socket.terminate();
    return [...new Set(answers)].join();
  }),
  ...Object.fromEntries(undiciChecks),

  async "a connection that the server has accepted carries no scope over to its next request"() {
    handler = (request) => fromCallback((next) => request.on("end", next).resume());
    const [one, two] = scopes.map(({ id }) => `baggage: a=b, mock-asap=${id};x\r\n`);
    assert.deepEqual(await askDirectly(one, "", two, ""), ["one", "top", "two", "top"]);
  },
  async "a socket that a driver shares gives no callback the scope that opened it"() {
    const echoPort = await listen(net.createServer((socket) => socket.pipe(socket)));
    let shared;
    handler = () => fromCallback((next) => (shared ??= net.connect(echoPort, "127.0.0.1")).once("data", next).write("query"));
    assert.deepEqual([await ask(scopes[0]), await ask(scopes[1])], ["one", "top"]);
    shared.destroy();
  },
  async "the server's own WebSocket"() {
    new WebSocketServer({ server }).on("connection", (socket) => socket.on("message", async () => socket.send(await fetched(WHO))));
    for (const { name, proxy_url } of scopes) {
      const [createConnection, path] = [() => net.connect(new URL(proxy_url).port, "127.0.0.1"), `http://127.0.0.1:${port}/`];
      const finishRequest = (request) => Object.assign(request, { path }).end();
      const socket = new WebSocket(path, { createConnection, finishRequest });
      await once(socket, "open");
      socket.send("who");
      assert.equal(String((await once(socket, "message"))[0]), name);
      socket.terminate();
    }
  },
  async "an HTTP/2 server"() {
    const own = http2.createServer((request, response) => request.resume().on("end", async () => response.end(await fetched(WHO))));
    const origin = `http://127.0.0.1:${await listen(own)}`;
    await control("/stubs", { when: { path: "/own" }, respond: { forward: {} } });
    const client = http2.connect(origin);
    const answers = scopes.map(({ id }) => text(client.request({ ":path": "/own", baggage: `mock-asap=${id}` })));
    assert.deepEqual(await Promise.all(answers), ["one", "two", "three"]);
    client.destroy();
  },
  async "the application's own baggage stays, and the journal has no id"() {
    const { id } = scopes[0];
    const headers = { baggage: "user=7" };
    handler = async (request) => {
      const copied = { headers: { baggage: request.headers.baggage } };
      return (await Promise.all([fetched(`${WHO}?own`, { headers }), get(`${WHO}?own`, { headers }), fetched(`${WHO}?copied`, copied)])).join();
    };
    assert.equal(await ask(scopes[0]), "one,one,one");
    const { requests } = await control(`/scopes/${id}/requests`);
    const baggageOf = (query) => requests.filter(({ url }) => url.endsWith(query)).map((request) => request.headers.baggage);
    assert.deepEqual([baggageOf("?own"), baggageOf("?copied")], [["user=7", "user=7"], [undefined]]);
  },
  async "a tunnelled host is not sent the id"() {
    const args = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -keyout - -out -".split(" ");
    const pem = execFileSync("openssl", args, { stdio: "pipe" });
    const third = http2.createSecureServer({ key: pem, cert: pem, allowHTTP1: true }, (request, response) => response.end(request.headers.baggage ?? "none"));
    const origin = `https://127.0.0.2:${await listen(third, "127.0.0.2")}`;
    await control("/stubs", { when: { host: "127.0.0.2" }, respond: { forward: {} } });
    const insecure = { rejectUnauthorized: false };
    const client = http2.connect(origin, insecure);
    handler = async () => {
      const dispatcher = new undici6.Agent({ connect: insecure });
      const answers = [get(origin, { ...insecure, agent: false }), text(client.request()), undici6.request(origin, { dispatcher }).then(({ body }) => body.text())];
      return (await Promise.all(answers)).join();
    };
    assert.equal(await ask(scopes[0]), "none,none,none");
    client.destroy();
  },
});
session.destroy();
narrow.destroy();
