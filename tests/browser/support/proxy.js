// The real binary, on a free port, with a CA of its own and no way out of this machine.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { startDeadEnd } from "./origin.js";
import { inRepository, temporaryFolder } from "./paths.js";

export const binary = process.env.MOCK_ASAP_BIN ?? inRepository("target/debug/mock-asap");

/** Starts a proxy that stops with the test `t`. Only 127.0.0.1 and `--no-proxy` hosts are reachable. */
export async function startProxy(t, args = []) {
  const env = await isolatedEnvironment(t);
  const { url, stop, log } = await launch(t, binary, ["--no-proxy", "127.0.0.1", ...args], { env });

  async function control(method, route, document) {
    const response = await fetch(`${url}/__mock${route}`, { method, body: JSON.stringify(document) });
    const text = await response.text();
    assert.ok(response.ok, `${method} ${route} gave ${response.status}: ${text}`);
    return text ? JSON.parse(text) : undefined;
  }

  return {
    url,
    stop,
    /** Standard error so far. It is complete after `stop`. */
    log,
    spki: execFileSync(binary, ["ca", "--spki"], { env, encoding: "utf8" }).trim(),
    caPath: execFileSync(binary, ["ca", "--path"], { env, encoding: "utf8" }).trim(),
    control,
    stub: (...stubs) => control("POST", "/stubs", stubs),
    reset: () => control("POST", "/reset"),
    async hits(name) {
      const { stubs } = await control("GET", "/stubs");
      return stubs.find((stub) => stub.name === name).hits;
    },
  };
}

/** This process's environment, with the test's proxy settings in place of the user's. */
export async function isolatedEnvironment(t) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^MOCK_ASAP_|_proxy$/i.test(name));
  return {
    ...Object.fromEntries(inherited),
    MOCK_ASAP_PORT: "0",
    MOCK_ASAP_CA_DIR: temporaryFolder(t),
    MOCK_ASAP_UPSTREAM_PROXY: await startDeadEnd(t),
  };
}

/** Runs a command that serves until the test `t` ends, and gives the URL that it announces. */
export async function serve(t, command, args, options) {
  return (await launch(t, command, args, options)).url;
}

async function launch(t, command, args, options) {
  const child = spawn(command, args, { ...options, stdio: ["ignore", "pipe", "pipe"] });
  await once(child, "spawn");
  const closed = once(child, "close");
  async function stop() {
    child.kill();
    await closed;
  }
  t.after(stop);
  let log = "";
  child.stderr.on("data", (chunk) => (log += chunk));

  for await (const line of createInterface(child.stdout)) {
    assert.match(line, /^listening on http:/);
    return { url: line.replace("listening on ", ""), stop, log: () => log };
  }
  await closed;
  assert.fail(`the proxy did not start:\n${log}`);
}
