import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { temporaryFolder } from "../../tests/browser/support/paths.js";
import { MockProxy } from "../src/index.mjs";
import { install, offline, run } from "./support/install.mjs";
import { isolate, packageEnvironment, send } from "./support/isolation.mjs";

async function started(t, options) {
  await isolate(t);
  const proxy = await MockProxy.start({ unmatched: "block", ...options });
  t.after(() => proxy.close());
  return proxy;
}

test("a stub's warnings are emitted, and are on its handle", async (t) => {
  const proxy = await started(t);
  const emitted = once(process, "warning");

  const right = await proxy.stub({ when: { path: "/users/{id}" } });
  const wrong = await proxy.stub({ when: { path: "/users/:id" } });

  const text = '`:id` is plain text in this `path`, not a pattern; write `path: "/users/{id}"`';
  assert.deepEqual([right.warnings, wrong.warnings], [[], [text]]);
  const [{ code, message }] = await emitted;
  assert.deepEqual([code, message], ["MOCK_ASAP_STUB", `mock-asap: stub ${wrong.id}: ${text}`]);
});

test("Jest shows them", async (t) => {
  const cwd = await install(t, "node/tests/runners", ["tests/clients/node:jest"]);
  const place = { cwd, env: await packageEnvironment(t) };
  const { failure, stderr } = await run(...offline(process.execPath, "node_modules/jest/bin/jest.js", "warnings"), place);
  assert.ok(!failure, stderr);
  assert.match(stderr, /\[MOCK_ASAP_STUB\] Warning: mock-asap: stub 1: .*glob: "\*\*\/users\/7"/);
});

test("`rules` takes a pattern, also in a folder whose name has brackets", async (t) => {
  const mocks = join(temporaryFolder(t), "[shop]/mocks");
  mkdirSync(join(mocks, "users"), { recursive: true });
  writeFileSync(join(mocks, "users/a.yaml"), "respond: { text: found }");
  const proxy = await started(t, { rules: [`${mocks}/**/*.yaml`] });
  assert.equal((await send(proxy.url, "http://api.test/")).body, "found");
});
