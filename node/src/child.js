"use strict";

const { spawn } = require("node:child_process");
const { randomBytes } = require("node:crypto");
const { existsSync } = require("node:fs");
const path = require("node:path");
const { createInterface } = require("node:readline");

/** @import { StartOptions } from "../types/index.js" */
/** @typedef {{ url: string, token: string, stop(): Promise<void> }} Child */

const EXECUTABLE = process.platform === "win32" ? "mock-asap.exe" : "mock-asap";
const MAX_LOG_CHARS = 64 * 1024;

/**
 * Runs the binary until `stop` is called or this process dies.
 * @param {StartOptions} options
 * @returns {Promise<Child>}
 */
async function startChild(options) {
  const [binary, token] = [findBinary(), randomBytes(24).toString("hex")];
  const env = { MOCK_ASAP_QUIET: "true", ...process.env, MOCK_ASAP_TOKEN: token };
  const child = spawn(binary, argumentsFor(options), { env, windowsHide: true });
  const closed = new Promise((resolve) => child.once("close", (code, signal) => resolve(signal ?? `status ${code}`)));
  const stop = async () => {
    child.kill();
    await closed;
  };

  let log = "";
  /** @param {string} text */
  const bufferLog = (text) => (log = (log + text).slice(-MAX_LOG_CHARS));
  child.stderr.setEncoding("utf8").on("data", bufferLog);

  /** @type {string} */
  const line = await new Promise((resolve, reject) => {
    createInterface(child.stdout).once("line", resolve);
    child.on("error", (cause) => reject(spawnError(binary, cause)));
    closed.then((end) => reject(new Error(`mock-asap did not start (${end}): ${log.trim()}`)));
  });
  const url = /^listening on (http:\S+)/.exec(line)?.[1];
  if (!url) {
    await stop();
    throw new Error(`${binary} printed ${JSON.stringify(line)} in place of the address that it listens on`);
  }
  if (log) process.stderr.write(log);
  child.stderr.off("data", bufferLog).on("data", (text) => process.stderr.write(text));
  return { url: url.replace("//0.0.0.0:", "//127.0.0.1:").replace("//[::]:", "//[::1]:"), token, stop };
}

function findBinary() {
  const bundled = path.join(__dirname, "..", "bin", EXECUTABLE);
  return process.env.MOCK_ASAP_BIN || (existsSync(bundled) ? bundled : EXECUTABLE);
}

/** @param {StartOptions} options */
function argumentsFor({ port = 0, rules = [], unmatched, args = [], ...others }) {
  const [unknown] = Object.keys(others);
  if (unknown) throw new TypeError(`unknown option \`${unknown}\`; there are port, rules, unmatched and args`);
  if (!Array.isArray(rules) || !Array.isArray(args)) throw new TypeError("`rules` and `args` are arrays of strings");
  return [
    "--exit-with-stdin",
    `--port=${port}`,
    // Safe, as only this process has the token and it can read these files anyway. Relative paths start at the first
    // folder.
    "--allow-files=.",
    `--allow-files=${path.parse(process.cwd()).root}`,
    ...(unmatched ? [`--unmatched=${unmatched}`] : []),
    ...args,
    ...rules.map((file) => path.resolve(file)),
  ];
}

/** @param {string} binary @param {Error} cause */
function spawnError(binary, cause) {
  const hint = "Set MOCK_ASAP_BIN to its path, pack it in this package's bin folder, or put it on the PATH";
  return new Error(`cannot run the mock-asap binary ${JSON.stringify(binary)}: ${cause.message}. ${hint}`, { cause });
}

exports.startChild = startChild;
