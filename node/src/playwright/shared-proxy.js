"use strict";

// Starts the proxy of a Playwright run. A configuration is read synchronously and before any web
// server starts, so a thread does the work while this one waits.

const { createHash } = require("node:crypto");
const { MessageChannel, Worker, receiveMessageOnPort } = require("node:worker_threads");
const { Control } = require("../control.js");
const { connectDirectlyTo } = require("../direct.js");

/** @import { WebServer } from "./web-server.js" */

/**
 * @typedef {object} SharedProxy
 * @property {string} url
 * @property {string} [token]
 * @property {string} checkUrl Lists what is wrong with the web servers.
 * @property {{ env: Record<string, string | null>, url?: string }[]} changes What to change in each web server.
 */

/** Playwright reads the configuration again in each worker, which finds the proxy in this variable. */
const VARIABLE = "PLAYWRIGHT_MOCK_ASAP";
/** It only keeps a thread that has died from blocking this one for ever. */
const THREAD_TIMEOUT_MS = 120_000;

/** @param {object} options @param {WebServer[]} servers @returns {SharedProxy} */
function sharedProxy(options, servers) {
  const key = createHash("sha256").update(JSON.stringify([options, servers])).digest("hex");
  const running = inherited();
  if (running && (running.pid !== process.pid || running.key === key)) return running;
  const started = startThread(options, servers);
  process.env[VARIABLE] = JSON.stringify({ ...started, key, pid: process.pid });
  return started;
}

/** The proxy of this run, not that of a run whose test has started this one. @returns {(SharedProxy & { key: string, pid: number }) | undefined} */
function inherited() {
  const running = JSON.parse(process.env[VARIABLE] ?? "null");
  const isWorker = process.send !== undefined;
  return running?.pid === process.pid || (isWorker && running?.pid === process.ppid) ? running : undefined;
}

/** @param {object} options @param {WebServer[]} servers @returns {SharedProxy} */
function startThread(options, servers) {
  const { port1: port, port2: theirs } = new MessageChannel();
  const replies = new Int32Array(new SharedArrayBuffer(4));
  const workerData = { options, servers, port: theirs, replies };
  const worker = new Worker(require.resolve("./proxy-thread.js"), { workerData, transferList: [theirs], execArgv: [] });
  worker.unref();

  /** @param {number} earlier How many replies there have been. */
  function nextReply(earlier) {
    Atomics.wait(replies, 0, earlier, THREAD_TIMEOUT_MS);
    return receiveMessageOnPort(port)?.message ?? { error: "its thread does not respond" };
  }
  const { error, ...started } = nextReply(0);
  if (error) throw new Error(`withMockAsap has no proxy: ${error}`);
  // This lets the proxy finish a recording, and removes the temporary files.
  process.once("exit", () => {
    port.postMessage("close");
    nextReply(1);
  });
  return started;
}

/** Rejects if Playwright has reused a web server whose requests would escape. */
async function checkServers() {
  const running = inherited();
  if (!running) return;
  const endExemption = connectDirectlyTo(running.checkUrl);
  /** @type {string[]} */
  const problems = await new Control(running.checkUrl, undefined).request("GET", "").finally(endExemption);
  if (problems.length > 0) throw new Error(problems.join("\n\n"));
}

module.exports = { checkServers, sharedProxy };
