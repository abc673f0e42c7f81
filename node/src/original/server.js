"use strict";

// The single proxy of the original API. It has one stub, which sends every request to this process, so a Sinon stub
// takes effect as soon as it is set.

const { startChild } = require("../child.js");
const { Control } = require("../control.js");
const { connectDirectlyTo } = require("../direct.js");
const { Peer } = require("../peer.js");
const { dispatch } = require("./dispatch.js");
const { Relay } = require("./relay.js");
const { loadSinon } = require("./sinon.js");
const { failures } = require("./stubs.js");

/** @import { StartOptions } from "../../types/index.js" */

const DEFAULT_PORT = 8889;
const CALLBACK = "sinon";

/** @type {(() => Promise<void>) | undefined} */
let stopRunning;
/** Starts and stops run one at a time, even if they are not awaited. @type {Promise<unknown>} */
let queue = Promise.resolve();

/** Resolves to nothing, as `.then(done)` would treat any value as an error. @param {StartOptions} options */
function start(options = {}) {
  // As in `.then(start)`, which passes on any value.
  if (typeof options !== "object" || options === null || Array.isArray(options)) options = {};
  return enqueue(async () => {
    if (stopRunning) throw new Error("the proxy is running already; use MockProxy.start() for several at once");
    if (options.rules?.length) throw new TypeError("`rules` is an option of MockProxy.start() only");
    loadSinon();
    stopRunning = await launch({ ...options, port: options.port ?? DEFAULT_PORT });
  });
}

function stop() {
  return enqueue(async () => {
    await stopRunning?.();
    stopRunning = undefined;
    failures.throwIfAny();
  });
}

/** @param {() => Promise<void>} work */
function enqueue(work) {
  const result = queue.then(work);
  queue = result.catch(() => {});
  // Return a new promise, so that a rejection that the caller ignores is still reported as unhandled.
  return result.then(() => {});
}

/** @param {StartOptions} options */
async function launch(options) {
  const child = await startChild(options);
  const endExemption = connectDirectlyTo(child.url);
  /** @type {Promise<Relay> | undefined} */
  let relay;
  try {
    const control = new Control(`${child.url}/__mock`, child.token);
    const peer = await Peer.connect(control, report);
    const getRelay = () => (relay ??= Relay.connect(child.url, control, CALLBACK, report));
    await peer.serve(CALLBACK, (call) => dispatch(call, getRelay), { preflights: true });
    await control.request("POST", "/stubs", { name: "Sinon stubs", respond: { callback: CALLBACK } });
    return async () => {
      await peer.roundTrip();
      await child.stop();
      await peer.close();
      await relay?.then((connected) => connected.close(), () => {});
      endExemption();
    };
  } catch (error) {
    await child.stop();
    endExemption();
    throw error;
  }
}

/** Also prints it, since a test that fails on the 500 may never reach `reset` or `stop`. @param {Error} error */
function report(error) {
  failures.add(error);
  console.error(`mock-asap: ${error.message}`);
}

exports.start = start;
exports.stop = stop;
