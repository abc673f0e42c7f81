"use strict";

// Gives a request to the Sinon stub of its scheme, and runs the responder that it returns.

const { RawContext } = require("./context.js");
const { HookedExchange } = require("./hooked-exchange.js");
const { RawRequest } = require("./request.js");
const { transformers } = require("./respond-with.js");
const { RawResponse } = require("./response.js");
const { passThrough, predictResponder, stub } = require("./stubs.js");

/** @import { Next } from "../../types/index.js" */
/** @import { Call } from "../call.js" */
/** @import { Relay } from "./relay.js" */

/** @param {Call} call @param {() => Promise<Relay>} getRelay */
async function dispatch(call, getRelay) {
  // The original API does not apply to WebSockets, so a default responder must not break them.
  if (call.head.method === "CONNECT" || /^websocket$/i.test(String(call.head.headers.upgrade))) return call.pass();

  const schemeStub = call.head.url.startsWith("https:") ? stub.https : stub.http;
  const request = new RawRequest(call);
  const response = new RawResponse(call, request);
  request.socket = response.socket;

  if (call.isPreflight) {
    const responder = predictResponder(schemeStub, request);
    if (!responder || responder === passThrough) return call.pass();
    return call.respond(transformers.has(responder) ? { forward: {} } : {});
  }

  const responder = await schemeStub(request);
  if (responder === undefined || responder === passThrough) return call.pass();
  if (typeof responder !== "function") throw new TypeError("a stub must return a function, such as respondWith.json(...)");

  /** @type {Next} */
  const next = (error) => {
    if (error) new HookedExchange(call, context).fail("ON_REQUEST_ERROR", error);
    else passOn(call, context, getRelay).catch((thrown) => call.isDone || call.fail(thrown));
  };
  const context = new RawContext(call.head.url, request, response, next);
  await responder(context, next);
}

/**
 * The bodies come through this process only if the responder has a hand in them.
 * @param {Call} call @param {RawContext} context @param {() => Promise<Relay>} getRelay
 */
async function passOn(call, context, getRelay) {
  const { rule } = RawContext.stateOf(context);
  const response = context.proxyToClientResponse;
  if (!RawContext.isHooked(context)) {
    if (rule) return RawResponse.respondByRule(response, rule);
    if (response.getHeaderNames().length === 0) return call.pass();
  }
  new HookedExchange(call, context).start(await getRelay());
}

exports.dispatch = dispatch;
