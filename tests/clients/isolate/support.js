// Starts `mock-asap run --isolate` as an ordinary user, in the network of the calling suite.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import net from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { temporaryFolder } from "../../browser/support/paths.js";
import { binary } from "../../browser/support/proxy.js";
import { goOffline } from "../offline.js";
import { RULES } from "../support.js";

goOffline();

export const USER_ID = 1234;
/** Gives up every privilege, while the files of whoever runs the tests stay readable. */
export const AS_USER = ["unshare", `--map-user=${USER_ID}`, `--map-group=${USER_ID}`];

/** Starts `script` in `sh`, isolated. The `wrapper` command starts mock-asap. */
export function start(t, script, { rules = RULES, flags = [], unmatched = "block", wrapper = AS_USER, env } = {}) {
  const folder = temporaryFolder(t);
  const tmp = join(folder, "temporary files");
  mkdirSync(tmp);
  writeFileSync(join(folder, "rules.json"), JSON.stringify(rules));
  const command = Array.isArray(script) ? script : ["sh", "-ec", script];
  const options = ["--isolate", "--quiet", "--unmatched", unmatched, ...flags];
  const [program, ...args] = [...wrapper, binary, "run", "rules.json", ...options, "--", ...command];
  const child = spawn(program, args, {
    cwd: folder,
    env: { PATH: process.env.PATH, HOME: folder, TMPDIR: tmp, MOCK_ASAP_CA_DIR: join(folder, "ca"), ...env },
    timeout: 120_000,
    killSignal: "SIGKILL",
  });
  t.after(() => child.kill("SIGKILL"));
  return { child, folder, tmp };
}

/** Runs it to its end. */
export async function finish(t, script, options) {
  const { child, ...paths } = start(t, script, options);
  child.stdin.end(options?.input);
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "exit")]);
  return { status, stdout, stderr, ...paths };
}

/** The lines that it prints. It must succeed. */
export async function lines(t, script, options) {
  const { status, stdout, stderr } = await finish(t, script, options);
  assert.equal(status, 0, stdout + stderr);
  return stdout.trimEnd().split("\n");
}

export async function firstLine(stream) {
  const [line] = await once(createInterface(stream), "line");
  return line;
}

/** A command that runs the async function `main` in Node, with `argument`. */
export function inNode(main, argument) {
  return [process.execPath, "--eval", `(${main})(${JSON.stringify(argument)})`];
}

/** A server that is not for HTTP. It sends `greeting`, if any, and then echoes. Gives its port. */
export function startEcho(t, greeting, host) {
  const echo = (socket) => {
    if (greeting) socket.write(greeting);
    socket.on("error", () => socket.destroy()).pipe(socket);
  };
  return startTcpServer(t, echo, host);
}

export async function startTcpServer(t, onConnection, host = "127.0.0.1") {
  const server = net.createServer(onConnection);
  await once(server.listen(0, host), "listening");
  t.after(() => server.close());
  return server.address().port;
}
