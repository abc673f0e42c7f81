#!/usr/bin/env node
"use strict";

// `npx mock-asap`. The search for the binary recognises this script by its name: src/npx.js.

const { spawn } = require("node:child_process");
const { constants } = require("node:os");
const { isatty } = require("node:tty");
const { cannotRun, findBinary } = require("./binary.js");
const { messageOf } = require("./failures.js");

/** As a shell reports a command that it cannot find. */
const NOT_FOUND = 127;

try {
  const binary = findBinary();
  const child = spawn(binary, process.argv.slice(2), { stdio: "inherit" });
  child.on("error", (cause) => fail(cannotRun(binary, cause)));
  child.on("exit", (code, signal) => (process.exitCode = signal ? 128 + constants.signals[signal] : (code ?? 1)));
  // A terminal sends Ctrl-C to the binary too, and a second one would cut its shutdown short.
  const hasTerminal = [0, 1, 2].some(isatty);
  process.on("SIGINT", (signal) => hasTerminal || child.kill(signal));
  process.on("SIGTERM", (signal) => child.kill(signal)).on("SIGHUP", (signal) => child.kill(signal));
} catch (error) {
  fail(error);
}

/** @param {unknown} error */
function fail(error) {
  console.error(`error: ${messageOf(error)}`);
  process.exitCode = NOT_FOUND;
}
