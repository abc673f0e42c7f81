"use strict";

// Adds the member to the requests of Node's `fetch` and `WebSocket`, and of every copy of undici.

const { EventEmitter } = require("node:events");
const { hasMember, member, withoutMember } = require("./member.cjs");
const { lendSocket } = require("./shared-sockets.cjs");

/** @import { Carrier } from "./carry.cjs" */

/** @param {Carrier} carrier */
function carryInUndici(carrier) {
  const { patches, context, isTunnelled } = carrier;
  /** @type {WeakMap<object, import("./scope-context.cjs").ScopeId>} */
  const scopes = new WeakMap();
  /** Each socket's latest request. @type {WeakMap<object, { completed: boolean, aborted: boolean }>} */
  const latest = new WeakMap();

  patches.subscribe("undici:request:create", ({ request }) => {
    const id = context.current;
    if (id === undefined) return;
    scopes.set(request, id);
    // Before version 6, the headers are one string.
    const headers = typeof request.headers === "string" ? request.headers.split(/: (.*)\r\n/) : request.headers;
    if (!isTunnelled(String(request.origin))) {
      if (!hasMember(headers)) request.addHeader("baggage", member(id));
    } else if (Array.isArray(request.headers)) {
      // Under Next the member is among the headers of `fetch`, which follow a redirect.
      request.headers = withoutMember(headers);
    }
  });

  // The events of a response's body come from its socket. With pipelining, they may be any request's.
  patches.subscribe("undici:client:sendHeaders", ({ request, socket }) => {
    const previous = latest.get(socket);
    const isAlone = !previous || previous.completed || previous.aborted;
    lendSocket(context, socket, isAlone ? scopes.get(request) : undefined);
    latest.set(socket, request);
  });

  keepScopeInQueues(carrier);
}

/**
 * A pool with a limit on its connections dispatches a waiting request when another one ends, and so
 * in that one's scope. Here the first dispatch notes the scope in the request's options.
 * @param {Carrier} carrier
 */
function keepScopeInQueues({ patches, context }) {
  const SCOPE = Symbol("scope");
  const patched = new WeakSet();

  // A copy of undici may be bundled, so it is recognised by an event that its pools listen for.
  patches.wrap(EventEmitter.prototype, "on", (on, emitter, args) => {
    const base = args[0] === "connectionError" && typeof emitter.dispatch === "function" && baseWithDispatch(emitter);
    if (base && !patched.has(base)) {
      patched.add(base);
      patches.wrap(base, "dispatch", (dispatch, dispatcher, [options, ...rest]) => {
        if (typeof options !== "object" || options === null) return dispatch.call(dispatcher, options, ...rest);
        const noted = SCOPE in options ? options : { ...options, [SCOPE]: context.current };
        return context.run(noted[SCOPE], () => dispatch.call(dispatcher, noted, ...rest));
      });
    }
    return on.apply(emitter, args);
  });
}

/** The prototype from which a dispatcher has its `dispatch`. @param {any} dispatcher @returns {object | null} */
function baseWithDispatch(dispatcher) {
  let base = dispatcher;
  while (base && !Object.hasOwn(base, "dispatch")) base = Object.getPrototypeOf(base);
  return base;
}

module.exports = { baseWithDispatch, carryInUndici };
