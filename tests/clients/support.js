// Runs real clients under `mock-asap run`, in a network that has only loopback. A client that
// bypasses the proxy can then reach nothing, and fails.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { temporaryFolder } from "../browser/support/paths.js";
import { binary } from "../browser/support/proxy.js";
import { OFFLINE } from "./offline.js";

/** Every request for `/hello` gets the text `mocked`. */
export const RULES = [{ when: { path: "/hello" }, respond: { text: "mocked" } }];

/**
 * Runs `mock-asap run --unmatched block --quiet FLAGS -- COMMAND`, and returns its status and output.
 * `files` are saved in its working folder, which is also its home. Its `TMPDIR` has a space in its name.
 */
export async function run(t, command, { rules = RULES, flags = [], env = {}, files = {} } = {}) {
  const folder = temporaryFolder(t);
  const tmp = join(folder, "temporary files");
  for (const [name, content] of Object.entries({ ...files, "rules.json": JSON.stringify(rules) })) {
    mkdirSync(join(folder, name, ".."), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  mkdirSync(tmp);
  const [program, ...args] = [
    ...OFFLINE,
    ...[binary, "run", "rules.json", "--unmatched", "block", "--quiet", ...flags, "--", ...command],
  ];
  const child = spawn(program, args, {
    cwd: folder,
    env: { PATH: process.env.PATH, HOME: folder, TMPDIR: tmp, MOCK_ASAP_CA_DIR: join(folder, "ca"), ...env },
    stdio: ["ignore", "pipe", "pipe"],
    timeout: 120_000,
    killSignal: "SIGKILL",
  });
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "exit")]);
  return { status, stdout, stderr, folder };
}

/**
 * Tests one row of the manual's table of clients, under plain `run` and under `--isolate`.
 * The command must print `prints`. With `plain: false`, it must fail to do so under plain `run`.
 * `hostPort` is given to `--host-port`.
 */
export function client(row, command, { plain = true, prints = "mocked", hostPort, ...options } = {}) {
  test(`${row}: plain run ${plain ? "catches" : "misses"} it`, async (t) => {
    const { status, stdout, stderr } = await run(t, command, options);
    if (plain) {
      assert.deepEqual([status, stdout.trim()], [0, prints], stderr);
    } else {
      assert.notEqual(stdout.trim(), prints);
      assert.match(stderr, /warning: .*--isolate/);
    }
  });

  test(`${row}: ${hostPort ? "with --host-port, " : ""}--isolate catches it`, async (t) => {
    const flags = ["--isolate", ...(hostPort ? ["--host-port", hostPort] : []), ...(options.flags ?? [])];
    const { status, stdout, stderr } = await run(t, command, { ...options, flags });
    assert.deepEqual([status, stdout.trim()], [0, prints], stderr);
  });
}
