// The tarball as users get it. The programs that are run against it are in installed/.

import assert from "node:assert/strict";
import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { findChromium } from "../../tests/browser/support/browser.js";
import { inRepository, temporaryFolder } from "../../tests/browser/support/paths.js";
import { binary } from "../../tests/browser/support/proxy.js";
import { install, run, succeed } from "./support/install.mjs";
import { packageEnvironment } from "./support/isolation.mjs";

const PROGRAMS = "node/tests/installed";
const [node, tsc] = [process.execPath, inRepository("node_modules/.bin/tsc")];
const STRICT = ["--strict", "--target", "es2022", "--module", "nodenext", "--types", "node"];
const PLAYWRIGHT = ["node_modules/@playwright/test/cli.js", "test", "--reporter=json"];
// With the proxy doing all look-ups, any that Chromium makes is its own background traffic.
const OFFLINE_CHROMIUM = `#!/bin/sh
exec "$REAL_CHROMIUM" "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1" --disable-quic "$@"
`;

async function project(t, folder, linked, source) {
  const env = { ...(await packageEnvironment(t)), CHROMIUM: join(temporaryFolder(t), "chromium"), REAL_CHROMIUM: findChromium() };
  writeFileSync(env.CHROMIUM, OFFLINE_CHROMIUM, { mode: 0o755 });
  return { cwd: await install(t, folder, linked, source), env };
}

function resultsOf(report) {
  const specs = JSON.parse(report).suites.flatMap((suite) => suite.specs);
  return Object.fromEntries(specs.map((spec) => [spec.title, spec.tests[0].results[0]]));
}

test("the installed package, with its peers", async (t) => {
  const peers = ["sinon", "@playwright/test", "playwright-core", "puppeteer-core", "@types/node", "@types/sinon"];
  const place = await project(t, PROGRAMS, peers);

  await t.test("runs the original API through Chromium", async () => {
    assert.match(await succeed(node, ["--test-reporter=tap", "original.cjs"], place), /^# pass 7$/m);
  });

  await t.test("has one state for import and require, and takes the matchers of either Sinon", async () => {
    await succeed(node, ["both-formats.mjs"], place);
  });

  await t.test("gives launch options that Playwright and Puppeteer take", async () => {
    assert.match(await succeed(node, ["--test-reporter=tap", "browsers.mjs"], place), /^# pass 2$/m);
  });

  await t.test("has declarations that fit its peers', from both module formats", async () => {
    await succeed(tsc, [...STRICT, "--noEmit", "peers.cts", "peers.mts"], place);
  });

  await t.test("attaches the journal to the Playwright tests that fail, and to no others", async () => {
    const { stdout } = await run(node, [...PLAYWRIGHT, "fixture.spec.cjs"], place);
    const { passes, fails, "has a responder that throws": throws } = resultsOf(stdout);
    const journal = (result) => result.attachments.find(({ name }) => name === "mock-asap journal");

    assert.deepEqual([passes.errors, fails.errors.length, throws.errors.length], [[], 1, 1]);
    assert.equal(journal(passes), undefined);
    const urls = (result) => JSON.parse(atob(journal(result).body)).map(({ url }) => url);
    assert.deepEqual(urls(fails), ["https://api.test/fails"]);
    assert.deepEqual(urls(throws), ["https://api.test/throws"]);
    assert.match(throws.error.message, /no such user/);
  });
});

test("without its peers, the package runs the binary that was packed in it", async (t) => {
  const source = temporaryFolder(t);
  cpSync(inRepository("node"), source, { recursive: true, filter: (path) => path !== inRepository("node/bin") });
  mkdirSync(join(source, "bin"));
  writeFileSync(join(source, "bin/mock-asap"), '#!/bin/sh\nexec "$BUILT" "$@"\n', { mode: 0o755 });
  const place = await project(t, PROGRAMS, ["@types/node"], source);
  place.env = { ...place.env, MOCK_ASAP_BIN: "", BUILT: binary };

  await succeed(tsc, [...STRICT, "alone.mts"], place);
  assert.equal(await succeed(node, ["alone.mjs"], place), '{"id":7}\nstopped\n');
  const { stderr } = await run(node, ["-e", 'require("mock-asap").stub.http'], place);
  assert.match(stderr, /npm install --save-dev sinon/);
});

test("the Playwright example passes on parallel workers", async (t) => {
  const place = await project(t, "examples/playwright", ["@playwright/test", "undici", "@types/node"]);
  await succeed(tsc, [...STRICT, "--noEmit", "--checkJs", "app/server.js", "tests/lamp.spec.js"], place);

  const results = Object.values(resultsOf(await succeed(node, PLAYWRIGHT, place)));

  assert.deepEqual(results.map(({ status }) => status), Array(4).fill("passed"));
  assert.equal(new Set(results.map(({ parallelIndex }) => parallelIndex)).size, 2);
});

test("the rule types are those of the binary's schema", async () => {
  const script = '"$0" schema | node node/scripts/rule-types.mjs';
  const generated = await succeed("sh", ["-c", script, binary], { cwd: inRepository(".") });
  const advice = "run: target/debug/mock-asap schema | node node/scripts/rule-types.mjs > node/types/rules.d.ts";
  assert.ok(readFileSync(inRepository("node/types/rules.d.ts"), "utf8") === generated, advice);
});

test("the package has the binary's version", async () => {
  const { version } = JSON.parse(readFileSync(inRepository("node/package.json")));
  assert.equal(await succeed(binary, ["--version"]), `mock-asap ${version}\n`);
});
