// What `intercept()` promises, for each runner to run.

const assert = require("node:assert/strict");
const { EventEmitter, once } = require("node:events");
const http = require("node:http");
const http2 = require("node:http2");
const https = require("node:https");
const net = require("node:net");
const { json, text } = require("node:stream/consumers");
const tls = require("node:tls");
const axios = require("axios");
const { MockProxy } = require("mock-asap");
const { OpenAI } = require("openai");
const Stripe = require("stripe");
const undici = require("undici");
const WebSocket = require("ws");
const startServers = require("./servers.cjs");

/** Each makes a client that keeps its connections, and returns a function that asks with it. */
function clientsOf(real, importGot) {
  const { ca } = real;
  const agent = () => new https.Agent({ keepAlive: true, ca });
  return {
    fetch: () => async () => (await fetch(real.http, { method: "POST", body: "x".repeat(300_000) })).json(),
    "node:http": () => async () => json((await once(http.get(real.http), "response"))[0]),
    "node:http2"() {
      let session;
      return () => {
        if (!session || session.destroyed) (session = http2.connect(real.http2, { ca })).on("error", () => {}).unref();
        return json(session.request());
      };
    },
    axios() {
      const client = axios.create({ httpsAgent: agent(), proxy: false });
      return async () => (await client.post(real.https, { a: 1 })).data;
    },
    async got() {
      const client = (await importGot()).default.extend({ agent: { https: agent() }, retry: { limit: 0 } });
      return () => client(real.https).json();
    },
    "got over HTTP/2": async () => {
      const client = (await importGot()).default.extend({ http2: true, https: { certificateAuthority: ca }, retry: { limit: 0 } });
      return () => client(real.http2).json();
    },
    ws: () => async () => {
      const socket = new WebSocket(real.https, { ca });
      const [message] = await once(socket, "message");
      socket.terminate();
      return JSON.parse(message);
    },
    "undici with an agent"() {
      const dispatcher = new undici.Agent({ connect: { ca }, connections: 1 });
      return async () => (await undici.request(real.https, { dispatcher })).body.json();
    },
    "OpenAI's SDK"() {
      const fetchOptions = { dispatcher: new undici.Agent({ connect: { ca } }) };
      const client = new OpenAI({ apiKey: "none", baseURL: real.https, maxRetries: 0, fetch: undici.fetch, fetchOptions });
      return () => client.models.retrieve("small");
    },
    "Stripe's SDK"() {
      const client = new Stripe("none", { host: "localhost", port: new URL(real.https).port, httpAgent: agent(), maxNetworkRetries: 0 });
      return () => client.charges.retrieve("one");
    },
  };
}

module.exports = ({ test, before, after, importGot, fakeTimers }) => {
  let proxy, real;
  before(async () => {
    [proxy, real] = await Promise.all([MockProxy.start({ unmatched: "block" }), startServers()]);
  });
  after(async () => {
    real.close();
    await proxy.close();
  });

  async function scopeAnswering(id) {
    const scope = await proxy.scope();
    await scope.stub({ respond: { json: { id } } });
    await scope.stub({ when: { headers: { upgrade: "websocket" } }, respond: { websocket: { send: JSON.stringify({ id }) } } });
    return scope;
  }

  for (const name of Object.keys(clientsOf({}))) {
    test(`${name} has a connection from before, and each test's requests go to its own scope`, async () => {
      const ask = await clientsOf(real, importGot)[name]();
      assert.equal((await ask()).id, "real");
      const { hits } = real;
      const scopes = [await scopeAnswering("first"), await scopeAnswering("second")];

      for (const [index, id] of ["first", "second"].entries()) {
        const interception = scopes[index].intercept();
        try {
          assert.deepEqual([(await ask()).id, (await ask()).id], [id, id]);
        } finally {
          await interception.dispose();
        }
        await scopes[index].verify({ count: 2 });
      }

      assert.equal(real.hits, hits);
      await Promise.all(scopes.map((scope) => scope.close()));
      assert.equal((await ask()).id, "real");
    });
  }

  test("a test that begins in the same tick as the last one ends gets none of its connections", async () => {
    const [first, second] = [await scopeAnswering("first"), await scopeAnswering("second")];
    const clients = clientsOf({ http: "http://shop.test", https: "https://shop.test" });
    const asks = [clients.fetch(), clients["node:http"](), clients.axios()];
    const askAll = async () => (await Promise.all(asks.map((ask) => ask()))).map(({ id }) => id).join();
    const interception = first.intercept();
    assert.equal(await askAll(), "first,first,first");

    interception[Symbol.dispose]();
    second.intercept();

    assert.equal(await askAll(), "second,second,second");
    await Promise.all([first.close(), second.close()]);
  });

  test("requests that wait for a connection fail when it ends, and reach no real server", async () => {
    const [scope, { hits }] = [await proxy.scope(), real];
    await scope.stub({ respond: { text: "late", delay: "1m" } });
    const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
    const [busy, connecting] = [real.http, real.https].map((origin) => new undici.Client(origin, { connect: { ca: real.ca, timeout: 0 } }));
    const asks = [
      async () => json((await once(http.get(real.http, { agent }), "response"))[0]),
      ...[busy, connecting].map((client) => async () => (await client.request({ method: "GET", path: "/" })).body.json()),
    ];
    const interception = scope.intercept();
    const sent = Promise.allSettled([asks[0](), asks[1]()]);
    await scope.verify({ count: 2, within: "10s" });
    const waiting = Promise.allSettled(asks.map((ask) => ask()));

    await interception.dispose();

    for (const { reason } of await waiting) assert.match(String(reason), /interception ended before this request was sent/);
    await sent;
    assert.equal(real.hits, hits);
    for (const ask of asks) assert.equal((await ask()).id, "real");
    await scope.close();
  });

  test("it works with fake timers on, from start to close", async () => {
    const restore = fakeTimers();
    try {
      const own = await MockProxy.start({ unmatched: "block" });
      await own.stub({ respond: async (request) => ({ text: `${request.method} ${await request.text()}` }) });
      own.intercept();
      assert.equal(await (await fetch("https://shop.test/", { method: "PUT", body: "a" })).text(), "PUT a");
      assert.equal(await text((await once(https.get("https://shop.test/"), "response"))[0]), "GET ");
      await own.verify({ count: 2 });
      await own.close();
    } finally {
      restore();
    }
  });

  test("a second interception is refused, and the first goes on", async () => {
    const [first, second] = [await scopeAnswering("first"), await scopeAnswering("second")];
    first.intercept();
    assert.throws(() => second.intercept(), new RegExp(`already go through the scope ${first.id}.*Dispose`));
    await second.close();
    assert.equal((await (await fetch("https://shop.test/")).json()).id, "first");
    await first.close();
    assert.throws(() => first.intercept(), /has been closed/);
  });

  test("a client that reads a proxy variable goes to the scope too", async () => {
    const [scope, { env }] = [await scopeAnswering("scoped"), process];
    const original = env.http_proxy;
    env.http_proxy = proxy.url;
    scope.intercept();
    assert.equal((await axios.get("http://shop.test/")).data.id, "scoped");
    await scope.close();
    assert.equal(env.http_proxy, proxy.url);
    if (original) env.http_proxy = original;
    else delete env.http_proxy;
  });

  test("a server in the test's process is reached with propagate, and its own requests are mocked", async () => {
    const app = http.createServer(async (_, response) => response.end(await (await fetch("https://shop.test/")).text()));
    await once(app.listen(0, "127.0.0.1"), "listening");
    const scope = await proxy.scope({ propagate: ["127.0.0.1"] });
    await scope.stub({ when: { host: "shop.test" }, respond: { text: "mocked" } });
    scope.intercept();
    assert.equal(await (await fetch(`http://127.0.0.1:${app.address().port}/`)).text(), "mocked");
    await scope.close();
    app.close().closeAllConnections();
  });

  test("disposing restores all that was patched, closes open connections, and ends the trust", async () => {
    const owners = [net.Socket, net.Server, tls.TLSSocket, http.Agent, http.ClientRequest, EventEmitter].map((type) => type.prototype);
    const members = () => owners.flatMap((owner) => Object.values(Object.getOwnPropertyDescriptors(owner)).map(({ value }) => value));
    const [scope, original] = [await scopeAnswering("first"), members()];
    const interception = scope.intercept();
    const socket = new WebSocket("wss://shop.test/");
    await once(socket, "message");
    const closed = once(socket, "close");

    await interception.dispose();

    await closed;
    assert.deepEqual(members(), original);
    await assert.rejects(fetch(scope.url.replace("http", "https")), (error) => /CERT/.test(error.cause.code));
    await scope.close();
  });
};
