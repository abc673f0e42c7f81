// Asks a mock-asap binary to describe itself. It runs with none of the developer's variables.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { subcommandsOf } from "./help.js";

const RUN_TIMEOUT = 60_000;

const caFolder = mkdtempSync(join(tmpdir(), "mock-asap-compat-"));
process.on("exit", () => rmSync(caFolder, { recursive: true, force: true }));
const SERVE_FLAGS = ["--port=0", "--unmatched=block", "--quiet", `--ca-dir=${caFolder}`];

/**
 * The text of `--help` for the binary and each of its commands.
 * @param {string} binary @param {string[]} command
 * @returns {Record<string, string>}
 */
export function readHelp(binary, command = []) {
  const help = run(binary, [...command, "--help"]);
  const below = subcommandsOf(help).filter((name) => name !== "help").map((name) => readHelp(binary, [...command, name]));
  return Object.assign({ [["mock-asap", ...command].join(" ")]: help }, ...below);
}

/** The names of the variables that `run` gives its command. @param {string} binary @returns {string[]} */
export function readEnvironmentOfRun(binary) {
  const printNames = [process.execPath, "--no-warnings", "--print", "JSON.stringify(Object.keys(process.env))"];
  return JSON.parse(run(binary, ["run", ...SERVE_FLAGS, "--token=compat", "--", ...printNames]));
}

/** @param {string} binary */
export function readRuleSchema(binary) {
  return JSON.parse(run(binary, ["schema"]));
}

/** `tests/openapi.rs` checks this description against the real routes and responses. @param {string} binary */
export async function readOpenApi(binary) {
  const proxy = spawn(binary, SERVE_FLAGS, { env: {}, stdio: ["ignore", "pipe", "inherit"], timeout: RUN_TIMEOUT });
  const exited = once(proxy, "exit");
  try {
    for await (const line of createInterface(proxy.stdout)) {
      const response = await fetch(`${line.replace("listening on ", "")}/__mock/openapi.json`);
      if (!response.ok) throw new Error(`${binary} answered GET /__mock/openapi.json with ${response.status}`);
      return await response.json();
    }
    throw new Error(`${binary} ended before it listened`);
  } finally {
    proxy.kill();
    await exited;
  }
}

/** @param {string} binary @param {string[]} args */
function run(binary, args) {
  return execFileSync(binary, args, { env: {}, encoding: "utf8", timeout: RUN_TIMEOUT });
}
