"use strict";

// Connects a client's socket through a tunnel, in a way that the client cannot tell from a direct
// connection. A TLS socket would take the proxy's response to CONNECT for TLS, so the tunnel is opened
// on a second socket, whose system handle then moves to the client's.

const net = require("node:net");
const { replaceHandle, takeHandle } = require("./handles.cjs");
const { later } = require("./later.cjs");

/** @import { Endpoint } from "./endpoint.cjs" */
/** @import { ProxyClient } from "./proxy-client.cjs" */

/** @type {WeakSet<net.Socket>} */
const redirected = new WeakSet();
/** Redirected sockets that are open, and have not asked for their tunnel. @type {Map<any, { endpoint: Endpoint, start: Function }>} */
const notStarted = new Map();

/**
 * @param {any} socket The client's plain or TLS socket.
 * @param {Endpoint} endpoint @param {ProxyClient} proxy
 * @param {(changes: object) => void} connect Calls Node's `connect`, with these changes to the client's options.
 */
function redirect(socket, endpoint, proxy, connect) {
  const address = net.isIP(endpoint.host) ? endpoint.host : proxy.address;
  const family = net.isIP(address);
  /** Only the proxy resolves the name, which need not exist. @type {net.LookupFunction} */
  const lookup = (_host, _options, callback) => later(() => callback(null, address, family));
  connect({ lookup, autoSelectFamily: false, localAddress: undefined, localPort: undefined });
  redirected.add(socket);

  /** @param {{ oncomplete: Function }} request */
  const start = (request) => {
    notStarted.delete(socket);
    const cancel = proxy.connect(endpoint, (error, tunnel) => {
      socket.off("close", cancel);
      if (socket.destroyed) return void tunnel.destroy();
      if (error) return void socket.destroy(error);
      const handle = takeHandle(tunnel);
      handle.getpeername = (/** @type {object} */ peer) => {
        Object.assign(peer, { address, family: `IPv${family}`, port: endpoint.port });
        return 0;
      };
      if (replaceHandle(socket, handle)) request.oncomplete(0, socket._handle, request, true, true);
    });
    socket.once("close", cancel);
    return 0;
  };
  notStarted.set(socket, { endpoint, start });
  socket.once("close", () => notStarted.delete(socket));
  // Node calls one of these on a later tick, and does all else as usual: events, time limits and aborts.
  if (!Object.hasOwn(socket._handle, "connect")) socket._handle.connect = socket._handle.connect6 = start;
}

/**
 * Whether a client has a socket for this endpoint that another library connects in our place, as
 * nock and MSW do.
 * @param {Endpoint} endpoint
 */
function isTakenOver({ host, port }) {
  for (const [socket, { endpoint, start }] of notStarted) {
    if (endpoint.host === host && endpoint.port === port && socket._handle?.connect !== start) return true;
  }
  return false;
}

/** @param {net.Socket} socket */
function isRedirected(socket) {
  return redirected.has(socket);
}

module.exports = { isRedirected, isTakenOver, redirect };
