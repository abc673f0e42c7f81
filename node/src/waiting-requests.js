"use strict";

// When an interception closes its connections, a client opens new ones for the requests that were
// waiting their turn. Those would reach the real server, or the next test's scope.

const http = require("node:http");

/** @import { Patches } from "./preload/patches.cjs" */

/** Fails those requests when the patches are undone. @param {Patches} patches @param {() => Error} reason */
function failWaitingRequests(patches, reason) {
  /** @type {Map<http.ClientRequest, http.Agent>} */
  const inAgents = new Map();
  patches.wrap(http.Agent.prototype, "addRequest", (addRequest, agent, args) => {
    inAgents.set(args[0], agent);
    return addRequest.apply(agent, args);
  });
  patches.wrap(http.ClientRequest.prototype, "onSocket", (onSocket, request, args) => {
    inAgents.delete(request);
    return onSocket.apply(request, args);
  });

  /** @type {Set<{ onError?: Function, onResponseError?: Function }>} */
  const inUndici = new Set();
  patches.subscribe("undici:request:create", ({ request }) => inUndici.add(request));
  for (const end of ["undici:client:sendHeaders", "undici:request:headers", "undici:request:error"]) {
    patches.subscribe(end, ({ request }) => inUndici.delete(request));
  }

  patches.onUndo(() => {
    for (const [request, agent] of inAgents) {
      if (!leaveQueue(agent, request)) continue;
      // A request reports its error only once it has had its turn.
      /** @type {any} */ (request.destroy(reason())).onSocket();
    }
    // undici 8 has the second name.
    for (const request of [...inUndici]) (request.onError ?? request.onResponseError)?.call(request, reason());
  });
}

/** Returns whether it was in a queue. @param {any} agent @param {http.ClientRequest} request */
function leaveQueue({ requests = {} }, request) {
  const name = Object.keys(requests).find((key) => requests[key].includes(request));
  if (name === undefined) return false;
  requests[name].splice(requests[name].indexOf(request), 1);
  // An agent expects no empty queue.
  if (requests[name].length === 0) delete requests[name];
  return true;
}

exports.failWaitingRequests = failWaitingRequests;
