"use strict";

// Sends this thread's HTTP requests through the proxy. Every client ends up in `net.Socket`'s
// `connect`, so that is where they are caught, whichever agent or dispatcher they bring.

const { syncBuiltinESMExports } = require("node:module");
const net = require("node:net");
const { passToChildren } = require("./children.cjs");
const { endpointOf } = require("./endpoint.cjs");
const { turnOffEnvProxy } = require("./env-proxy.cjs");
const { watchTlsLayers } = require("./handles.cjs");
const { watchHttpClients } = require("./http-clients.cjs");
const { failBlockedTunnels } = require("./other-proxy.cjs");
const { Patches } = require("./patches.cjs");
const { allowPendingHandshake } = require("./pending-read.cjs");
const { ProxyClient } = require("./proxy-client.cjs");
const { redirect } = require("./redirect.cjs");
const { refuseDirectSockets } = require("./refuse.cjs");
const { trustCa } = require("./trust.cjs");

/**
 * @typedef {object} Settings
 * @property {import("./proxy-client.cjs").ProxySettings} [proxy] Without it, nothing is redirected.
 * @property {string} caPem The certificate of the proxy's CA.
 * @property {string} [nodeOption] What child processes and workers must have in NODE_OPTIONS.
 */

/** Returns a function that removes the patches. @param {Settings} settings @returns {() => void} */
function intercept({ proxy, caPem, nodeOption }) {
  const patches = new Patches();
  allowPendingHandshake(patches);
  if (proxy) {
    redirectHttpClients(patches, new ProxyClient(proxy, net.Socket.prototype.connect));
    failBlockedTunnels(patches);
    turnOffEnvProxy(patches);
  }
  // `node:tls` is slow to load, and no client needs it before the first connection.
  beforeFirstConnection(patches, () => {
    const { prototype } = require("node:tls").TLSSocket;
    trustCa(patches, prototype, caPem);
    watchTlsLayers(patches, prototype);
  });
  if (nodeOption) passToChildren(patches, nodeOption);
  syncBuiltinESMExports();
  return () => {
    patches.undo();
    syncBuiltinESMExports();
  };
}

/** @param {Patches} patches @param {ProxyClient} proxy */
function redirectHttpClients(patches, proxy) {
  const isForHttpClient = watchHttpClients(patches);
  const markDirect = refuseDirectSockets(patches, proxy);

  patches.wrap(net.Socket.prototype, "connect", (connect, socket, args) => {
    const [options, listener] = connectArguments(args);
    const endpoint = options.path ? undefined : endpointOf(options.host, options.port);
    if (endpoint && !proxy.isKnownPort(endpoint)) {
      if (isForHttpClient(endpoint, options)) {
        redirect(socket, endpoint, proxy, (changes) => connect.call(socket, { ...options, ...changes }, listener));
        return socket;
      }
      markDirect(socket, endpoint);
    }
    return connect.apply(socket, args);
  });
}

/** @param {Patches} patches @param {() => void} action */
function beforeFirstConnection(patches, action) {
  let isFirst = true;
  patches.wrap(net.Socket.prototype, "connect", (connect, socket, args) => {
    if (isFirst) action();
    isFirst = false;
    return connect.apply(socket, args);
  });
}

/**
 * Reads each form of `connect`'s arguments. `net.connect` passes them as one array.
 * @param {any[]} args
 * @returns {[Record<string, any>, (() => void) | undefined]}
 */
function connectArguments(args) {
  const list = Array.isArray(args[0]) ? args[0] : args;
  const [first, second] = list;
  const listener = typeof list.at(-1) === "function" ? list.at(-1) : undefined;
  if (typeof first === "object" && first !== null) return [first, listener];
  return [{ port: first, host: typeof second === "string" ? second : undefined }, listener];
}

exports.intercept = intercept;
