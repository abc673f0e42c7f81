// Workers and child processes are covered, whatever environment they are given.

import assert from "node:assert/strict";
import { exec, execFileSync, execSync, fork, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { promisify } from "node:util";
import { SHARE_ENV, Worker } from "node:worker_threads";
import { check } from "./checks.js";

const [node, file] = [process.execPath, join(import.meta.dirname, "ask.cjs")];
const [source, command] = [readFileSync(file, "utf8"), `"${node}" "${file}"`];
const env = Object.freeze({ OWN: "!" });

const worker = (code, options, expected) => async () => assert.deepEqual(await once(new Worker(code, options), "message"), [expected]);

await check({
  "a worker": worker(file, undefined, "mocked"),
  "an eval worker": worker(source, { eval: true }, "mocked"),
  "a worker with its own execArgv": worker(file, { execArgv: [] }, "mocked"),
  // On Node 22 this kind of worker still warns of NODE_USE_ENV_PROXY.
  "a worker that shares the environment": worker(file, { env: SHARE_ENV, execArgv: ["--disable-warning=UNDICI-EHPA"] }, "mocked"),
  "a worker with its own env": worker(file, { env }, "mocked!"),
  "an eval worker with its own env and execArgv": worker(source, { eval: true, env, execArgv: ["--no-deprecation"] }, "mocked!"),
  fork: async () => assert.equal(await text(fork(file, { silent: true }).stdout), "mocked"),
  "spawn with its own env": async () => assert.equal(await text(spawn(node, [file], { env }).stdout), "mocked!"),
  "exec with its own env": async () => assert.deepEqual({ ...(await promisify(exec)(command, { env })) }, { stdout: "mocked!", stderr: "" }),
  async "the synchronous calls with their own env"() {
    assert.equal(String(spawnSync(node, [file], { env }).stdout), "mocked!");
    assert.equal(String(execFileSync(node, { env, input: source })), "mocked!");
    assert.equal(String(execSync(command, { env })), "mocked!");
  },
  async "a child's own NODE_OPTIONS is kept"() {
    const options = { env: { NODE_OPTIONS: "--title=own" } };
    assert.equal(await text(spawn(node, ["-e", `process.env.OWN = process.title; ${source}`], options).stdout), "mockedown");
  },
  async "execve with its own env, where Node has it"() {
    const replace = `(process.execve ?? (() => require(process.argv[1])))(process.execPath, ["node", process.argv[1]], {})`;
    assert.equal(String(execFileSync(node, ["--no-warnings", "-e", replace, file])), "mocked");
  },
  async "the option is not repeated"() {
    assert.equal(String(execSync("printenv NODE_OPTIONS")).trim(), process.env.NODE_OPTIONS);
  },
  async "a child of a program that has deleted NODE_OPTIONS"() {
    delete process.env.NODE_OPTIONS;
    assert.equal(String(execSync(command)), "mocked");
    await worker(file, { execArgv: [] }, "mocked")();
  },
});
