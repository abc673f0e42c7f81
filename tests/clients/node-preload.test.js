// What the preload that `run` gives to Node promises, beyond catching each client at its defaults.

import assert from "node:assert/strict";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { temporaryFolder } from "../browser/support/paths.js";
import { binary } from "../browser/support/proxy.js";
import { NODES, checksOnEachNode, program } from "./node/support.js";
import { run } from "./support.js";

const node = process.execPath;
const ask = [node, program("ask.cjs")];

async function assertPrints(t, command, expected, options) {
  const { status, stdout, stderr } = await run(t, command, options);
  assert.deepEqual([status, stdout.trim()], [0, expected], stderr);
}

checksOnEachNode("requests reach the proxy", "requests.js", { env: { NODE_OPTIONS: "--experimental-websocket" } });
checksOnEachNode("sockets behave as without the preload", "sockets.js", {
  flags: ["--tunnel", "tunnelled.test"],
  // The proxy reports the aborted handshakes and the blocked tunnels.
  isQuiet: false,
});
checksOnEachNode("clients that use the proxy keep their scope", "scopes.js", {
  flags: ["--token", "secret"],
  // The program's own use of undici's EnvHttpProxyAgent would warn.
  env: { NODE_OPTIONS: "--disable-warning=UNDICI-EHPA" },
});
checksOnEachNode("a server's requests keep the scope of the request that it handles", "baggage.js", {
  flags: ["--tunnel", "127.0.0.2/32"],
});
checksOnEachNode("workers and child processes are covered", "children.js");

// The two versions patch Node in different ways, and the newer one does not run on Node 20.
for (const [nock, executable] of Object.entries({ nock14: node, nock15: NODES[24] })) {
  test(`${nock} keeps its own mocks, and what it lets through reaches the proxy`, async (t) => {
    await assertPrints(t, [executable, program("nock.js"), nock], "nocked nocked mocked mocked\n".repeat(2).trim());
  });
}

test("a proxy that the program starts with the npm package is reached directly", async (t) => {
  await assertPrints(t, [node, program("own-proxy.cjs")], "proxy scope", { env: { MOCK_ASAP_BIN: binary } });
});

test("the proxy closes an idle connection to the program's own server, which waits for that", async (t) => {
  const script = `
    const http2 = require("node:http2");
    const server = http2.createServer((_, response) => response.end()).listen(0, "127.0.0.1", () => {
      const client = http2.connect("http://127.0.0.1:" + server.address().port);
      client.request({ ":path": "/own" }).resume().on("end", () => client.close(() => server.close(() => console.log("closed"))));
    });`;
  const rules = [{ respond: { forward: {} } }];
  // The usual idle time is a minute.
  await assertPrints(t, ["timeout", "45", node, "--eval", script], "closed", { rules });
});

test("a temporary folder that PYTHONPATH cannot name does not stop the run", async (t) => {
  const tmp = join(temporaryFolder(t), "a:b");
  mkdirSync(tmp);
  const { stdout, stderr } = await run(t, ask, { env: { TMPDIR: tmp } });
  assert.equal(stdout, "mocked", stderr);
  assert.match(stderr, /warning: aiohttp will not use the proxy.*TMPDIR/);
});

test("the user's NODE_OPTIONS is kept, and its preloads are covered", async (t) => {
  const files = { "own preload.cjs": `require(${JSON.stringify(program("ask.cjs"))}); process.env.OWN = process.title;` };
  const env = { NODE_OPTIONS: '--title=own --require "./own preload.cjs"' };
  await assertPrints(t, [node, "-e", ""], "mockedown", { files, env });
});

test("Node 22: a worker starts when the process has options that a worker may not have", async (t) => {
  const script = `new worker_threads.Worker(${JSON.stringify(program("ask.cjs"))}).on("message", console.log)`;
  const env = { NODE_OPTIONS: "--max-old-space-size=512 --title=own --use-openssl-ca" };
  await assertPrints(t, [NODES[22], "--stack-size=900", "--zero-fill-buffers", "-e", script], "mocked", { env });
});

test("the temporary folder may have quotes and backslashes in its name, and be in an ES module package", async (t) => {
  const parent = temporaryFolder(t);
  const TMPDIR = join(parent, String.raw`a "b" 'c' \d\ é`);
  mkdirSync(TMPDIR);
  const script = `echo '{"type": "module"}' > "$TMPDIR/package.json" && exec "$@"`;
  await assertPrints(t, ["sh", "-c", script, "sh", ...ask], "mocked", { env: { TMPDIR } });
});

test("a run inside a run uses the inner proxy, once", async (t) => {
  const files = { "inner.json": JSON.stringify({ when: { path: "/hello" }, respond: { text: "inner" } }) };
  // This child has no variables, so only the preload can name the proxy.
  const script = `child_process.execFileSync(process.execPath, [${JSON.stringify(program("ask.cjs"))}], { env: {}, stdio: "inherit" });
    https.get("https://shop.test/hello", { agent: false }, (response) => response.pipe(process.stdout));`;
  await assertPrints(t, [binary, "run", "inner.json", "--unmatched", "block", "--", node, "-e", script], "innerinner", { files });
});

test("a request fails once the proxy has gone", async (t) => {
  const { stdout, stderr } = await run(t, [node, program("proxy-gone.js")]);
  assert.equal(stdout, "0 connections\n", stderr);
});

test("under --isolate the preload redirects nothing", async (t) => {
  const script = `const server = http.createServer((_, response) => response.end("own")).listen(0, "127.0.0.1", async () => {
    console.log(await (await fetch("http://127.0.0.1:" + server.address().port + "/hello")).text());
    server.close();
  })`;
  await assertPrints(t, [node, "-e", script], "own", { flags: ["--isolate"] });
});

test("a program that opens no connection loads no TLS", async (t) => {
  const files = { "loaded.cjs": "console.log(process.moduleLoadList.filter((name) => /NativeModule (tls|https|http2)$/.test(name)))" };
  await assertPrints(t, ["env", "-u", "NODE_USE_ENV_PROXY", node, "loaded.cjs"], "[]", { files });
});
