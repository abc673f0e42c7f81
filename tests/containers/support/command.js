import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { setTimeout } from "node:timers/promises";

/** Runs a command to its end, whatever its exit code. */
export function attempt([command, ...args], options = {}) {
  return new Promise((done) => {
    const child = execFile(command, args, { maxBuffer: 1 << 26, ...options }, (error, stdout, stderr) =>
      done({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
    child.stdin?.end();
  });
}

/** Runs a command that must succeed, and gives its standard output. */
export async function run(command, options) {
  const { code, stdout, stderr } = await attempt(command, options);
  assert.equal(code, 0, `${command.join(" ")}\n${stdout}${stderr}`);
  return stdout.trim();
}

/** Repeats `check` until it stops throwing: no event crosses from a container to this process. */
export async function eventually(check) {
  const deadline = Date.now() + 90_000;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await setTimeout(250);
    }
  }
}
