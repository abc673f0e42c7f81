"use strict";

const { spawn } = require("node:child_process");
const { randomBytes } = require("node:crypto");
const path = require("node:path");
const { createInterface } = require("node:readline");
const { cannotRun, findBinary } = require("./binary.js");

/** @import { StartOptions } from "../types/index.js" */
/** @typedef {{ url: string, token: string, stop(): Promise<void> }} Child */

/** `stub()` and `verify()` emit these themselves. */
const STUB_WARNING = /^warning: (request:\d+:\d+|a verification): /;
const MAX_LOG_CHARS = 64 * 1024;

/**
 * Runs the binary until `stop` is called or this process dies.
 * @param {StartOptions} options
 * @returns {Promise<Child>}
 */
async function startChild(options) {
  const [args, binary] = [argumentsFor(options), findBinary()];
  const token = tokenIn(args) ?? randomBytes(24).toString("hex");
  const env = { MOCK_ASAP_QUIET: "true", ...process.env, MOCK_ASAP_TOKEN: token };
  const child = spawn(binary, args, { env, windowsHide: true });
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
    child.on("error", (cause) => reject(cannotRun(binary, cause)));
    closed.then((end) => reject(new Error(`mock-asap did not start (${end}): ${log.trim()}`)));
  });
  const url = /^listening on (http:\S+)/.exec(line)?.[1];
  if (!url) {
    await stop();
    throw new Error(`${binary} printed ${JSON.stringify(line)} in place of the address that it listens on`);
  }
  if (log) process.stderr.write(log);
  createInterface(child.stderr.off("data", bufferLog)).on("line", (line) => STUB_WARNING.test(line) || process.stderr.write(`${line}\n`));
  return { url: url.replace("//0.0.0.0:", "//127.0.0.1:").replace("//[::]:", "//[::1]:"), token, stop };
}

/** The value of `--token`, which overrides the variable. @param {readonly string[]} args */
function tokenIn(args) {
  const index = args.findIndex((arg) => /^--token(=|$)/.test(arg));
  if (index < 0) return undefined;
  return args[index] === "--token" ? args[index + 1] : args[index].slice("--token=".length);
}

/** @param {StartOptions} options */
function argumentsFor({ port = 0, rules = [], unmatched, args = [], ...others }) {
  const [unknown] = Object.keys(others);
  if (unknown) throw new TypeError(`unknown option \`${unknown}\`; there are port, rules, unmatched and args`);
  if (!Array.isArray(rules) || !Array.isArray(args)) throw new TypeError("`rules` and `args` are arrays of strings");
  return [
    ...(args.includes("--exit-with-stdin") ? [] : ["--exit-with-stdin"]),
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

exports.startChild = startChild;
