// The tarball as users get it. The programs that are run against it are in installed/.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { test } from "node:test";
import { inRepository, temporaryFolder } from "../../tests/browser/support/paths.js";
import { binary } from "../../tests/browser/support/proxy.js";
import { offline, run, succeed } from "./support/install.mjs";
import { PLAYWRIGHT, STRICT, project, resultsOf } from "./support/project.mjs";

const PROGRAMS = "node/tests/installed";
const [node, tsc] = [process.execPath, inRepository("node_modules/.bin/tsc")];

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

  await t.test("has a preload for --import and --require", async () => {
    assert.match(await succeed(...offline(node, "--test-reporter=tap", "register.mjs"), place), /^# pass 4$/m);
  });

  await t.test("runs the command line through npx, and skips its own command on the PATH", async () => {
    const folder = temporaryFolder(t);
    symlinkSync(resolve(binary), join(folder, "mock-asap"));
    const npx = (env, ...args) => run("npx", ["--offline", "mock-asap", ...args], { ...place, env: { ...place.env, ...env } });
    const onPath = { MOCK_ASAP_BIN: "", PATH: `${folder}:${process.env.PATH}` };
    const script = 'require("mock-asap").MockProxy.start().then((proxy) => proxy.close()).then(() => process.exit(7))';

    assert.match((await npx(onPath, "--version")).stdout, /^mock-asap \d/);
    assert.match((await npx({ ...onPath, MOCK_ASAP_BIN: "mock-asap" }, "--version")).stdout, /^mock-asap \d/);
    assert.equal((await npx(onPath, "run", "--", node, "-e", script)).failure, 7);
    const shim = join(place.cwd, "node_modules/.bin/mock-asap");
    const { failure, stderr } = await run(node, [shim], { env: { PATH: dirname(shim) } });
    assert.equal(failure, 127);
    assert.match(stderr, /not on the PATH.*MOCK_ASAP_BIN/);
  });

  await t.test("passes a signal from its command on to the proxy", async () => {
    const command = spawn(join(place.cwd, "node_modules/.bin/mock-asap"), [], { ...place, stdio: ["ignore", "pipe", "ignore"] });
    const url = String(await once(command.stdout, "data")).trim().replace("listening on ", "");
    command.kill();
    assert.deepEqual(await once(command, "exit"), [0, null]);
    await assert.rejects(fetch(url));
  });

  await t.test("has declarations that fit its peers', from both module formats", async () => {
    await succeed(tsc, [...STRICT, "--noEmit", "peers.cts", "peers.mts"], place);
  });

  await t.test("gives the journal and the blocked requests to the Playwright tests that fail, and to no others", async () => {
    const { stdout } = await run(node, [...PLAYWRIGHT, "fixture.spec.cjs"], place);
    const { passes, fails, "has a responder that throws": throws } = resultsOf(stdout);
    const journal = (result) => result.attachments.find(({ name }) => name === "mock-asap journal");

    assert.deepEqual([passes.errors, fails.errors.length, throws.errors.length], [[], 2, 1]);
    assert.match(fails.errors[1].message, /^mock-asap blocked 1 request:\n +GET https:\/\/api\.test\/fails\n/);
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
