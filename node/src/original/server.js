"use strict";

// The single proxy of the original API. It has one stub, which sends every request to this process, so a Sinon stub
// takes effect as soon as it is set.

const { startChild } = require("../child.js");
const { Control } = require("../control.js");
const { Peer } = require("../peer.js");
const { RawRequest } = require("./request.js");
const { transformers } = require("./respond-with.js");
const { RawResponse } = require("./response.js");
const { loadSinon } = require("./sinon.js");
const { failures, predictResponder, stub } = require("./stubs.js");

/** @import { StartOptions } from "../../types/index.js" */
/** @import { Call } from "../call.js" */

const DEFAULT_PORT = 8889;
const CALLBACK = "sinon";

/** @type {(() => Promise<void>) | undefined} */
let stopRunning;
/** Starts and stops run one at a time, even if they are not awaited. @type {Promise<unknown>} */
let queue = Promise.resolve();

/** Resolves to nothing, as `.then(done)` would treat any value as an error. @param {StartOptions} options */
function start(options = {}) {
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
  try {
    const control = new Control(`${child.url}/__mock`, child.token);
    const peer = await Peer.connect(control, report);
    await peer.serve(CALLBACK, handleRequest, { preflights: true });
    await control.request("POST", "/stubs", { name: "Sinon stubs", respond: { callback: CALLBACK } });
    return async () => {
      await peer.roundTrip();
      await child.stop();
      await peer.close();
    };
  } catch (error) {
    await child.stop();
    throw error;
  }
}

/** Also prints it, since a test that fails on the 500 may never reach `reset` or `stop`. @param {Error} error */
function report(error) {
  failures.add(error);
  console.error(`mock-asap: ${error.message}`);
}

/** @param {Call} call */
async function handleRequest(call) {
  // The original API does not apply to WebSockets, so a default responder must not break them.
  if (call.head.method === "CONNECT" || /^websocket$/i.test(String(call.head.headers.upgrade))) return call.pass();

  const isSSL = call.head.url.startsWith("https:");
  const schemeStub = isSSL ? stub.https : stub.http;
  const request = new RawRequest(call);

  if (call.isPreflight) {
    const responder = predictResponder(schemeStub, request);
    if (!responder) return call.pass();
    return call.respond(transformers.has(responder) ? { forward: {} } : {});
  }

  const responder = await schemeStub(request);
  if (responder === undefined) return call.pass();
  if (typeof responder !== "function") throw new TypeError("a stub must return a function, such as respondWith.json(...)");
  const context = { clientToProxyRequest: request, proxyToClientResponse: new RawResponse(call, request), isSSL };
  await responder(context, (error) => (error ? call.fail(error) : call.pass()));
}

exports.start = start;
exports.stop = stop;
