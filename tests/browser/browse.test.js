import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, writeFileSync } from "node:fs";
import http from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { findChromium } from "./support/browser.js";
import { listen, startOrigin } from "./support/origin.js";
import { inRepository, temporaryFolder } from "./support/paths.js";
import { binary, isolatedEnvironment, startProxy } from "./support/proxy.js";

const HEADLESS = ["--", "--headless", "--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];

test("mock-asap browse", async (t) => {
  const proxy = await startProxy(t, [inRepository("examples/shop"), "--unmatched", "block"]);
  const { port } = new URL(proxy.url);
  const installed = { MOCK_ASAP_BROWSER: findChromium() };

  async function browse(t, args, variables) {
    const folder = temporaryFolder(t);
    const env = { ...(await isolatedEnvironment(t)), MOCK_ASAP_PORT: port, TMPDIR: folder, ...variables };
    const child = spawn(binary, ["browse", ...args], { env, stdio: ["ignore", "pipe", "pipe"] });
    t.after(() => child.kill());
    const outputs = Promise.all([text(child.stdout), text(child.stderr), once(child, "exit")]);
    return {
      child,
      profiles: () => readdirSync(folder).filter((name) => name.startsWith("mock-asap-profile-")),
      ended: outputs.then(([stdout, stderr, [status]]) => ({ stdout, stderr, status })),
    };
  }

  /** A PATH whose only browser prints its arguments. */
  function pathWithEcho(t) {
    const PATH = temporaryFolder(t);
    writeFileSync(join(PATH, "google-chrome"), "not a program");
    writeFileSync(join(PATH, "chromium"), '#!/bin/sh\nprintf "%s\\n" "$@"\n', { mode: 0o755 });
    return { PATH };
  }

  await t.test("shows a mocked HTTPS site in Chromium, and removes the profile", async (t) => {
    const { ended, profiles } = await browse(t, ["https://api.shop.example/orders/7", ...HEADLESS, "--dump-dom"], installed);
    const { stdout, stderr, status } = await ended;
    assert.match(stdout, /"status":"shipped"/, stderr);
    assert.deepEqual([status, profiles()], [0, []]);
  });

  await t.test("shows an http:// page without upgrading it to HTTPS, whatever features the user disables", async (t) => {
    await proxy.stub({ when: { url: "http://shop.example.com/" }, respond: { html: "plain page" } });
    for (const args of [[], ["--disable-features=Translate"], ["--incognito"]]) {
      const { ended } = await browse(t, ["http://shop.example.com/", ...HEADLESS, ...args, "--dump-dom"], installed);
      const { stdout, stderr } = await ended;
      assert.match(stdout, /plain page/, `${args}: ${stdout}${stderr}`);
    }
  });

  await t.test("merges the user's disabled features with its own", async (t) => {
    const args = ["--", "--disable-features=First", "--mute-audio", "-disable-features=Second,Third"];
    const { stdout } = await (await browse(t, args, pathWithEcho(t))).ended;
    const lists = stdout.split("\n").filter((arg) => arg.includes("disable-features"));
    assert.equal(lists.length, 1);
    assert.match(lists[0], /^--disable-features=.*HttpsUpgrades.*,First,Second,Third$/);
  });

  await t.test("sends localhost through the proxy, and removes the profile after Ctrl-C", async (t) => {
    const origin = await startOrigin(t, (_, response) => response.end());
    const { child, ended, profiles } = await browse(t, [`${origin}/seen`, ...HEADLESS, "--remote-debugging-port=0"], installed);
    await proxy.control("POST", "/verify", { when: { path: "/seen" }, within: "60s" });
    assert.equal(profiles().length, 1);
    child.kill("SIGINT");
    await ended;
    assert.deepEqual(profiles(), []);
  });

  await t.test("finds a browser on PATH, and opens the inspector when given no URL", async (t) => {
    const { stdout } = await (await browse(t, ["--", "--window-size=1,1"], pathWithEcho(t))).ended;
    const args = stdout.trimEnd().split("\n");
    assert.deepEqual(args.slice(-2), ["--window-size=1,1", `${proxy.url}/__mock/`]);
    assert.equal(args.includes("--no-sandbox"), process.getuid() === 0);
  });

  await t.test("gives the browser a URL with a scheme, or nothing", async (t) => {
    const { stdout } = await (await browse(t, ["localhost:3000/?to=a://b"], pathWithEcho(t))).ended;
    assert.ok(stdout.endsWith("\nhttp://localhost:3000/?to=a://b\n"), stdout);
    for (const url of ["--incognito", " --incognito", "-", "/incognito", "file:///a", ""]) {
      const { stdout, status } = await (await browse(t, [url], pathWithEcho(t))).ended;
      assert.deepEqual([status, stdout], [2, ""], url);
    }
  });

  await t.test("says what is missing", async (t) => {
    const other = http.createServer((_, response) => response.end("a page"));
    const otherPort = String(await listen(t, other));
    async function fails(args, variables, expected, pattern) {
      const { ended, profiles } = await browse(t, args, variables);
      const { stderr, status } = await ended;
      assert.match(stderr, pattern);
      assert.deepEqual([status, profiles()], [expected, []]);
    }

    await fails([], { PATH: temporaryFolder(t) }, 1, /neither Chrome nor Chromium was found\nhint: .*--browser/);
    await fails(["--browser", join(temporaryFolder(t), "chrome")], {}, 127, /cannot run .*chrome.*no such file/);
    await fails(["--port", otherPort], pathWithEcho(t), 1, /is not mock-asap/);
    await once(other.close(), "close");
    await fails(["--port", otherPort], pathWithEcho(t), 1, /no proxy answers at 127.0.0.1:\d+.*\nhint: start one/);
  });
});
