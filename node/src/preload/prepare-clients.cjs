"use strict";

// What Node's clients need to work with the proxy, however their connections get there.

const net = require("node:net");
const { turnOffEnvProxy } = require("./env-proxy.cjs");
const { allowPendingHandshake } = require("./pending-read.cjs");
const { trustCa } = require("./trust.cjs");

/** @import { Patches } from "./patches.cjs" */

/** @param {Patches} patches @param {string | undefined} caPem @param {boolean} isRedirecting */
function prepareClients(patches, caPem, isRedirecting) {
  allowPendingHandshake(patches);
  if (isRedirecting) turnOffEnvProxy(patches);
  if (caPem) withTls(patches, (prototype) => trustCa(patches, prototype, caPem));
}

/**
 * `node:tls` is slow to load, and no client needs it before the first connection.
 * @param {Patches} patches @param {(prototype: object) => void} patch Gets the prototype of TLS sockets.
 */
function withTls(patches, patch) {
  let isFirst = true;
  patches.wrap(net.Socket.prototype, "connect", (connect, socket, args) => {
    if (isFirst) patch(require("node:tls").TLSSocket.prototype);
    isFirst = false;
    return connect.apply(socket, args);
  });
}

module.exports = { prepareClients, withTls };
