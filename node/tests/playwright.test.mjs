// `withMockAsap` and the fixtures, from the tarball. Each run has a network of its own, so port 3000 is free.

import assert from "node:assert/strict";
import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { inRepository, temporaryFolder } from "../../tests/browser/support/paths.js";
import { binary } from "../../tests/browser/support/proxy.js";
import { offline, run, succeed } from "./support/install.mjs";
import { PLAYWRIGHT, STRICT, project, resultsOf } from "./support/project.mjs";

const node = process.execPath;
const URL = "http://localhost:3000";
/** In its own network the proxy can reach nothing else, so it needs no dead end. */
const DIRECT = { MOCK_ASAP_NO_PROXY: "*" };
/** Starts its first argument as a server, and runs the others once that listens. */
const BESIDE_SERVER = `mkfifo "$TMPDIR/out"; sh -c "exec $0" > "$TMPDIR/out" & read line < "$TMPDIR/out"; "$@"; status=$?; kill $!; wait; exit $status`;

const statusesOf = (report) => Object.values(resultsOf(report)).map(({ status }) => status);

test("withMockAsap", async (t) => {
  const place = await project(t, "node/tests/playwright", ["@playwright/test"]);

  async function playwright(args, { webServer, running, ...variables }) {
    const TMPDIR = temporaryFolder(t);
    const env = { ...place.env, ...DIRECT, TMPDIR, ...(webServer && { WEB_SERVER: JSON.stringify(webServer) }), ...variables };
    const beside = running ? ["sh", "-c", BESIDE_SERVER, running] : [];
    const config = `--config=${webServer ? "playwright" : "alone"}.config.cjs`;
    const result = await run(...offline(...beside, node, ...PLAYWRIGHT, config, ...args), { ...place, env });
    assert.deepEqual(readdirSync(TMPDIR).filter((name) => name.startsWith("mock-asap")), []);
    return result;
  }

  async function assertPasses(count, args, options) {
    const { failure, stdout, stderr } = await playwright(args, options);
    assert.ok(!failure, stdout + stderr);
    assert.deepEqual([statusesOf(stdout), stderr], [Array(count).fill("passed"), ""]);
    return stdout;
  }

  await t.test("lets parallel workers stub one server's request differently, although its first page needs a stub", async () => {
    const report = await assertPasses(8, ["parallel", "--workers=4"], { webServer: { url: URL, reuseExistingServer: true }, NO_PROXY: "*" });
    assert.equal(new Set(Object.values(resultsOf(report)).map(({ parallelIndex }) => parallelIndex)).size, 4);
  });

  await t.test("takes a server's port for its baseURL, and leads a request with no scope to the top level", async () => {
    await assertPasses(1, ["queue"], { webServer: { port: 3000 } });
  });

  await t.test("covers a project's own server", async () => {
    await assertPasses(8, ["parallel"], { webServer: { url: URL }, IN_PROJECT: "1" });
  });

  for (const [name, options] of Object.entries({ with: { webServer: { url: URL } }, without: {} })) {
    await t.test(`${name} it, pages from beforeAll and from worker fixtures get the worker's stubs`, async () => {
      await assertPasses(3, ["long-lived"], options);
    });
  }

  const unproxied = `"${node}" -e 'http.createServer((_, response) => response.end()).listen(3000, () => console.log())'`;
  const ofAnotherProxy = `"${binary}" run --quiet --unmatched block -- "${node}" server.cjs`;
  for (const [name, running, address] of [
    ["no proxy", unproxied, { url: URL }],
    ["no proxy, found by its port", unproxied, { port: 3000 }],
    ["another proxy", ofAnotherProxy, { url: URL }],
  ]) {
    await t.test(`refuses to reuse a server with ${name}`, async () => {
      const { failure, stdout } = await playwright(["parallel"], { webServer: { ...address, reuseExistingServer: true }, running });
      const { errors, stats } = JSON.parse(stdout);
      assert.deepEqual([failure, stats.expected], [1, 0]);
      assert.match(errors[0].message, /reuseExistingServer found a server at http:\/\/localhost:3000 that does not go through/);
    });
  }

  await t.test("reuses a server that goes through the same proxy", async () => {
    const running = `${ofAnotherProxy.replace("--quiet", "--port 8889")} 2>/dev/null`;
    const options = { webServer: { url: URL, reuseExistingServer: true }, running, PROXY: '{"url": "http://127.0.0.1:8889"}' };
    await assertPasses(8, ["parallel"], options);
  });

  await t.test("warns of a server whose command drops the preload", async () => {
    const { stderr } = await playwright(["queue"], { webServer: { url: URL, command: `NODE_OPTIONS= ${unproxied}` } });
    assert.match(stderr, /web server at http:\/\/localhost:3000 has not loaded mock-asap's preload/);
  });

  await t.test("says why its proxy did not start", async () => {
    const { stderr } = await playwright([], { webServer: { url: URL }, PROXY: '{"args": ["--no-such-flag"]}' });
    assert.match(stderr, /withMockAsap has no proxy: .*--no-such-flag/);
  });
});

test("the Next.js example", async (t) => {
  const place = await project(t, "examples/playwright", []);
  // Next's bundler does not follow links that leave the project.
  cpSync(inRepository("examples/playwright/node_modules"), join(place.cwd, "node_modules"), { recursive: true, verbatimSymlinks: true });
  const types = ["--noEmit", "--checkJs", "--skipLibCheck", "--jsx", "react-jsx", "--module", "preserve", "--types", "node,next"];
  const sources = ["playwright.config.js", "tests/lamp.spec.js", "app/page.js", "app/layout.js", "app/error.js", "app/api/reviews/route.js"];
  await succeed(inRepository("node_modules/.bin/tsc"), [...STRICT, ...types, ...sources], place);

  for (const [name, CI] of Object.entries({ "next start": "true", "next dev": "" })) {
    await t.test(`passes under ${name}, on four workers`, async () => {
      const env = { ...place.env, ...DIRECT, CI, NEXT_TELEMETRY_DISABLED: "1" };
      const report = await succeed(...offline(node, ...PLAYWRIGHT), { ...place, env });
      assert.deepEqual(statusesOf(report), Array(6).fill("passed"));
    });
  }
});
