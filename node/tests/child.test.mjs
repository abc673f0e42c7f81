import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, symlinkSync } from "node:fs";
import { connect } from "node:net";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { inRepository, temporaryFolder } from "../../tests/browser/support/paths.js";
import { binary } from "../../tests/browser/support/proxy.js";
import { MockProxy } from "../src/index.mjs";
import { succeed } from "./support/install.mjs";
import { isolate } from "./support/isolation.mjs";

const PACKAGE = inRepository("node");

test("the proxy dies with a parent that is killed", { timeout: 60_000 }, async (t) => {
  await isolate(t);
  const script = "require(process.argv[1]).MockProxy.start().then(({ url }) => console.log(url))";
  const parent = spawn(process.execPath, ["-e", script, PACKAGE], { stdio: ["ignore", "pipe", "inherit"] });
  t.after(() => parent.kill());
  const { port } = new URL(String(await once(parent.stdout, "data")));
  const socket = connect(port, "127.0.0.1");
  socket.write("CONNECT idle.test:443 HTTP/1.1\r\nHost: idle.test:443\r\n\r\n");
  await once(socket, "data");
  const closed = new Promise((resolve) => socket.on("error", () => {}).on("close", resolve));

  parent.kill("SIGKILL");

  await closed;
  await assert.rejects(fetch(`http://127.0.0.1:${port}/__mock/health`));
});

test("Node exits once the proxies are stopped, with scopes left open", async (t) => {
  await isolate(t);
  const script = `(async ({ MockProxy, start, stop }) => {
    const proxy = await MockProxy.start();
    await Promise.all([proxy.scope(), start({ port: 0 })]);
    await Promise.all([proxy.close(), stop()]);
    console.log("stopped");
  })(require(process.argv[1]))`;
  assert.equal(await succeed(process.execPath, ["-e", script, PACKAGE], { timeout: 60_000 }), "stopped\n");
});

test("others cannot control a started proxy", async (t) => {
  await isolate(t);
  const proxy = await MockProxy.start();
  t.after(() => proxy.close());
  assert.equal((await fetch(`${proxy.url}/__mock/stubs`)).status, 401);
});

test("a token in args is the one that the package uses", async (t) => {
  await isolate(t);
  for (const args of [["--token", "mine+&"], ["--exit-with-stdin", "--token=mine+&"]]) {
    const proxy = await MockProxy.start({ args });
    t.after(() => proxy.close());
    assert.deepEqual(await proxy.requests(), []);
    assert.equal((await fetch(`${proxy.url}/__mock/stubs`, { headers: { authorization: "Bearer mine+&" } })).status, 200);
  }
});

test("a start that fails says why", async (t) => {
  await isolate(t);
  await assert.rejects(MockProxy.start({ args: ["--no-such-flag"] }), /did not start \(status 2\).*--no-such-flag/);
  await assert.rejects(MockProxy.start({ unmached: "block" }), /unknown option `unmached`/);
  process.env.MOCK_ASAP_BIN = join(temporaryFolder(t), "missing");
  await assert.rejects(MockProxy.start(), /cannot run .*missing.*MOCK_ASAP_BIN.*PATH/);
});

test("the binary is found on the PATH", { skip: existsSync(join(PACKAGE, "bin")) && "node/bin comes first" }, async (t) => {
  await isolate(t);
  Object.assign(process.env, { MOCK_ASAP_BIN: "", PATH: temporaryFolder(t) });
  await assert.rejects(MockProxy.start(), /cannot run the mock-asap binary/);
  symlinkSync(resolve(binary), join(process.env.PATH, "mock-asap"));
  await (await MockProxy.start()).close();
});
