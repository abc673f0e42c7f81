"use strict";

// Connects a client's socket through a tunnel, in a way that the client cannot tell from a direct
// connection. A TLS socket would take the proxy's response to CONNECT for TLS, so the tunnel is opened
// on a second socket, whose system handle then moves to the client's. Node moves handles in the same
// way when it tries a host's next address.

const net = require("node:net");

/** @import { Endpoint } from "./endpoint.cjs" */
/** @import { Patches } from "./patches.cjs" */
/** @import { ProxyClient } from "./proxy-client.cjs" */

/** @type {WeakSet<net.Socket>} */
const redirected = new WeakSet();
/** The TLS socket that a client has started over a redirected one. @type {WeakMap<net.Socket, any>} */
const tlsLayers = new WeakMap();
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
  const lookup = (_host, _options, callback) => process.nextTick(callback, null, address, family);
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

/** TLS that starts before its socket has connected must get the new handle too. @param {Patches} patches @param {object} prototype */
function watchTlsLayers(patches, prototype) {
  patches.wrap(prototype, "_init", (init, layer, args) => {
    if (redirected.has(args[0])) tlsLayers.set(args[0], layer);
    return init.apply(layer, args);
  });
}

/** @param {net.Socket} socket */
function isRedirected(socket) {
  return redirected.has(socket);
}

/** @param {any} tunnel */
function takeHandle(tunnel) {
  const handle = tunnel._handle;
  handle.readStop();
  handle.reading = false;
  tunnel._handle = null;
  tunnel.destroy();
  return handle;
}

/** Returns false, having ended the socket, if this version of Node cannot do it. @param {any} socket @param {any} handle */
function replaceHandle(socket, handle) {
  const methods = Object.getOwnPropertySymbols(net.Socket.prototype);
  const reinitialize = methods.find((symbol) => symbol.description === "kReinitializeHandle");
  if (!reinitialize) {
    handle.close();
    socket.destroy(new Error(`mock-asap cannot redirect the requests of Node ${process.version}. Use run --isolate`));
    return false;
  }
  // A TLS socket's handle wraps the system's.
  if (!(socket._handle._parent ?? socket._handle).hasRef()) handle.unref();
  socket[reinitialize](handle);
  const layer = tlsLayers.get(socket);
  if (layer?._handle) {
    layer[reinitialize](handle);
    layer._handle._parentWrap = socket;
  }
  return true;
}

module.exports = { isRedirected, isTakenOver, redirect, watchTlsLayers };
