// Runs the programs of `programs/` under `mock-asap run`, with each version of Node.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { RULES, run } from "../support.js";

const installed = (version) => join(import.meta.dirname, `node_modules/node${version}-${process.arch}/bin/node`);

/** The Node that runs the tests, which in CI is 20, and the newer ones from npm. */
export const NODES = { [parseInt(process.versions.node)]: process.execPath, 22: installed(22), 24: installed(24) };

export const program = (name) => join(import.meta.dirname, "programs", name);

export const rules = [
  ...RULES,
  { when: { path: "/url" }, respond: { text: "{{ request.url }}", template: true } },
  { when: { path: "/socket" }, respond: { websocket: { send: "mocked" } } },
  { when: { path: "/silent" }, respond: { text: "late", delay: "1h" } },
  { when: { path: "/own" }, respond: { forward: {} } },
  { when: { host: "api.openai.com", path: "/v1/models/small" }, respond: { json: { id: "mocked" } } },
  { when: { host: "api.stripe.com", path: "/v1/charges" }, respond: { json: { id: "mocked" } } },
];

/**
 * Runs a program of checks once with each version, and reports each check as a subtest. One process
 * for all of them keeps the suite quick. It must end by itself, and print nothing but its results.
 */
export function checksOnEachNode(title, name, { isQuiet = true, ...options } = {}) {
  for (const [version, node] of Object.entries(NODES)) {
    test(`Node ${version}: ${title}`, async (t) => {
      const { status, stdout, stderr } = await run(t, [node, program(name)], { rules, ...options });
      assert.equal(status, 0, stderr);
      const results = Object.entries(JSON.parse(stdout));
      assert.notEqual(results.length, 0);
      for (const [check, failure] of results) await t.test(check, () => assert.ok(!failure, failure));
      if (isQuiet) assert.equal(stderr, "");
    });
  }
}
