"use strict";

// A socket that did not look like an HTTP client's goes direct. If a client is then given it, its
// request must fail rather than reach the real server.

const http = require("node:http");
const net = require("node:net");
const { isCalledFrom } = require("./call-stack.cjs");
const { authorityOf } = require("./endpoint.cjs");

/** @import { Endpoint } from "./endpoint.cjs" */
/** @import { Patches } from "./patches.cjs" */
/** @import { ProxyClient } from "./proxy-client.cjs" */

/**
 * Returns a function that marks a socket as direct.
 * @param {Patches} patches @param {ProxyClient} proxy
 * @returns {(socket: net.Socket, endpoint: Endpoint) => void}
 */
function refuseDirectSockets(patches, proxy) {
  /** @type {WeakMap<net.Socket, Endpoint>} */
  const direct = new WeakMap();
  /** A TLS socket may run over another socket. @param {any} socket @returns {Endpoint | undefined} */
  const directEndpoint = (socket) => (socket ? (direct.get(socket) ?? directEndpoint(socket._parent)) : undefined);

  patches.wrap(http.ClientRequest.prototype, "onSocket", (onSocket, request, args) => {
    const [socket] = args;
    const endpoint = directEndpoint(socket);
    if (!endpoint) return onSocket.apply(request, args);
    // The request is not listening yet, so it gets an error from `errored`.
    socket.on("error", ignore);
    proxy.checkScopePort(endpoint, (isScopePort) => {
      const error = isScopePort ? socket.errored : refusal(endpoint);
      if (error) {
        request.destroy(error);
        onSocket.call(request, socket, error);
      } else {
        for (let layer = socket; layer; layer = layer._parent) direct.delete(layer);
        onSocket.apply(request, args);
      }
    });
  });

  patches.subscribe("undici:client:connected", ({ socket }) => {
    const endpoint = directEndpoint(socket);
    if (endpoint) socket.destroy(refusal(endpoint));
  });

  // A new HTTP/2 session calls this on its socket. Patching `node:http2` would load it in every process.
  patches.wrap(net.Socket.prototype, "setNoDelay", (setNoDelay, socket, args) => {
    const endpoint = directEndpoint(socket);
    if (endpoint && isCalledFrom(/^node:\S+ ClientHttp2Session$/)) {
      socket.destroy(refusal(endpoint));
      // The session then waits for the socket, and gets its error.
      socket.connecting = true;
    }
    return setNoDelay.apply(socket, args);
  });

  return (socket, endpoint) => void direct.set(socket, endpoint);
}

/** @param {Endpoint} endpoint */
function refusal(endpoint) {
  return new Error(
    `mock-asap refused a request on a connection to ${authorityOf(endpoint)} that bypasses it. ` +
      "Let the HTTP client open its own connection, with no other proxy, or use run --isolate",
  );
}

function ignore() {}

exports.refuseDirectSockets = refuseDirectSockets;
