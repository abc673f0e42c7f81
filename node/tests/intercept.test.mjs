// `intercept()` from the tarball, in each test runner. The suites that they run are in runners/.

import assert from "node:assert/strict";
import { test } from "node:test";
import { binary } from "../../tests/browser/support/proxy.js";
import { NODES } from "../../tests/clients/node/support.js";
import { install, offline, run, succeed } from "./support/install.mjs";
import { packageEnvironment } from "./support/isolation.mjs";

const CLIENTS = ["axios", "got", "openai", "stripe", "undici", "nock14", "nock15", "jest", "jest-environment-jsdom", "vitest"];
const node = process.execPath;
// Jest can import an ES module, such as got, only with this option.
const JEST = [node, "--experimental-vm-modules", "node_modules/jest/bin/jest.js", "--runInBand"];
const NODE_TEST = ["--test", "--test-reporter=tap", "setup.node.mjs", "checks.node.mjs"];
const CHECKS = 18;

test("intercept()", async (t) => {
  const cwd = await install(t, "node/tests/runners", ["sinon", ...CLIENTS.map((name) => `tests/clients/node:${name}`)]);
  const place = { cwd, env: { ...(await packageEnvironment(t)), NO_COLOR: "1" } };
  const assertPasses = (report) => assert.match(report, new RegExp(`^# pass ${CHECKS}\n# fail 0$`, "m"));

  // Each runner must end by itself, which it does only if no handle is left open.
  for (const [version, executable] of Object.entries(NODES)) {
    await t.test(`works in node:test on Node ${version}`, async () => {
      assertPasses(await succeed(...offline(executable, ...NODE_TEST), place));
    });
  }

  await t.test("works in Jest, with Node's environment and with jsdom", async () => {
    const report = JSON.parse(await succeed(...offline(...JEST, "--json", "setup", "checks", "jsdom"), place));
    assert.deepEqual([report.numPassedTests, report.numFailedTests], [CHECKS + 4, 0]);
  });

  for (const pool of ["forks", "threads"]) {
    await t.test(`works in Vitest's ${pool}`, async () => {
      const report = await succeed(...offline(node, "node_modules/vitest/vitest.mjs", "run", `--pool=${pool}`), place);
      assert.match(report, new RegExp(`Tests +${CHECKS} passed \\(${CHECKS}\\)`));
    });
  }

  for (const [version, executable] of Object.entries(NODES)) {
    await t.test(`takes over from mock-asap run and gives way again, on Node ${version}`, async () => {
      const script = `const ask = () => fetch("https://shop.test/").then((response) => response.text());
        require("mock-asap").MockProxy.start({ unmatched: "block" }).then(async (proxy) => {
          await fetch(process.env.MOCK_ASAP_CONTROL_URL + "/stubs", { method: "POST", body: "respond: { text: run }" });
          await proxy.stub({ respond: { text: "own" } });
          const before = await ask();
          proxy.intercept();
          const during = [await ask(), (await require("axios").get("https://shop.test/")).data];
          await proxy.close();
          console.log(before, ...during, await ask());
        })`;
      const command = offline(binary, "run", "--unmatched=block", "--", executable, "-e", script);
      assert.equal(await succeed(...command, place), "run own own run\n");
    });
  }

  const besideNock = (name) => succeed(...offline(NODES[24], "beside-nock.mjs", name), place);

  await t.test("gets what nock 14 lets through, and still closes", async () => {
    assert.equal(await besideNock("nock14"), "nocked mocked\n".repeat(2));
  });

  await t.test("is refused while nock 15 has Node's sockets", async () => {
    assert.match(await besideNock("nock15"), /^intercept\(\) cannot work while nock 15.*\n(mocked mocked\n){2}$/);
  });

  await t.test("names the requests that were blocked in a failed test", async () => {
    const { failure, stdout, stderr } = await run(...offline(...JEST, "blocked"), place);
    assert.equal(failure, 1);
    assert.match(stdout + stderr, /mock-asap blocked 1 request:\n +GET https:\/\/api\.shop\.test\/forgotten\n +no stub matches/);
  });
});
