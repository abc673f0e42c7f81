import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { promisify } from "node:util";
import { MockProxy } from "mock-asap";

const ASK = 'fetch("https://shop.test/").then((response) => response.text()).then(console.log)';
const node = (option, env, script = ASK) => promisify(execFile)(process.execPath, [option, "mock-asap/register", "-e", script], { env });

for (const option of ["--import", "--require"]) {
  test(`${option} sends fetch to the scope that HTTPS_PROXY names`, async (t) => {
    const proxy = await MockProxy.start({ unmatched: "block" });
    t.after(() => proxy.close());
    const scope = await proxy.scope();
    await scope.stub({ respond: { text: "scoped" } });
    writeFileSync("ca.pem", proxy.caPem);

    for (const HTTPS_PROXY of [scope.url, proxy.url.replace("//", `//${scope.id}@`)]) {
      assert.deepEqual(await node(option, { HTTPS_PROXY, NODE_EXTRA_CA_CERTS: "ca.pem" }), { stdout: "scoped\n", stderr: "" });
    }
  });
}

test("it warns if no proxy is named", async () => {
  assert.match((await node("--import", {}, "0")).stderr, /mocks nothing, because HTTPS_PROXY does not name the proxy/);
});

test("it stops a process whose proxy it cannot use", async () => {
  await assert.rejects(node("--import", { HTTPS_PROXY: "localhost:8889" }), /needs a proxy URL such as/);
});
