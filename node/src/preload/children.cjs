"use strict";

// Keeps the preload in NODE_OPTIONS for child processes and workers that are given their own environment.

const childProcess = require("node:child_process");
const workerThreads = require("node:worker_threads");

/** @import { Patches } from "./patches.cjs" */

const PREFIX = "NODE_OPTIONS=";

/** @param {Patches} patches @param {string} option */
function passToChildren(patches, option) {
  /** @param {unknown} value */
  const withOption = (value) => (String(value).includes(option) ? String(value) : `${option} ${value ?? ""}`.trimEnd());

  /** Returns the same object if it needs no change. @param {any} options */
  function withEnvironment(options) {
    const given = options?.env ?? process.env;
    if (typeof given !== "object" || withOption(given.NODE_OPTIONS) === given.NODE_OPTIONS) return options;
    /** @type {Record<string, unknown>} */
    const env = {};
    // Node passes inherited properties to a child process too.
    for (const name in given) env[name] = given[name];
    return { ...options, env: { ...env, NODE_OPTIONS: withOption(given.NODE_OPTIONS) } };
  }

  // `spawn`, `exec`, `execFile`, `fork` and `cluster` all end here.
  patches.wrap(childProcess.ChildProcess.prototype, "spawn", (spawn, child, [options]) => {
    /** @type {string[] | undefined} */
    const pairs = options?.envPairs;
    if (!pairs) return spawn.call(child, options);
    const value = pairs.find((pair) => pair.startsWith(PREFIX))?.slice(PREFIX.length);
    const envPairs = [...pairs.filter((pair) => !pair.startsWith(PREFIX)), PREFIX + withOption(value)];
    return spawn.call(child, { ...options, envPairs });
  });

  for (const name of ["spawnSync", "execFileSync", "execSync"]) {
    patches.wrap(childProcess, name, (run, self, args) => {
      const hasArgumentList = name !== "execSync" && (Array.isArray(args[1]) || (!args[1] && args.length > 2));
      const index = hasArgumentList ? 2 : 1;
      args[index] = withEnvironment(args[index]);
      return run.apply(self, args);
    });
  }

  if ("execve" in process) {
    patches.wrap(process, "execve", (execve, self, [file, args, env]) => execve.call(self, file, args, env && withEnvironment({ env }).env));
  }

  patches.wrapConstructor(workerThreads, "Worker", ([file, options]) => [file, withEnvironment(options)]);
}

exports.passToChildren = passToChildren;
