"use strict";

// Moves a connection's system handle from one socket to another. This uses the private method with
// which Node replaces a handle when it tries a host's next address.

const net = require("node:net");

/** What a socket calls on its handle, apart from writing. */
const HANDLE_METHODS = [
  ...["close", "getpeername", "getsockname", "readStart", "readStop"],
  ...["ref", "setKeepAlive", "setNoDelay", "shutdown", "unref"],
];

/** The TLS socket that a client has started over a socket that is still connecting. @type {WeakMap<net.Socket, any>} */
const tlsLayers = new WeakMap();

/**
 * Such a TLS socket must get the new handle too.
 * @param {import("./patches.cjs").Patches} patches @param {object} prototype That of TLS sockets.
 */
function watchTlsLayers(patches, prototype) {
  patches.wrap(prototype, "_init", (init, layer, args) => {
    if (args[0]?.connecting) tlsLayers.set(args[0], layer);
    return init.apply(layer, args);
  });
}

/** Ends the socket, and leaves its connection open. @param {any} socket */
function takeHandle(socket) {
  const handle = socket._handle;
  handle.readStop();
  handle.reading = false;
  socket._handle = null;
  socket.destroy();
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
  const old = socket._handle;
  // A TLS socket's handle wraps the system's.
  if (!(old._parent ?? old).hasRef()) handle.unref();
  socket[reinitialize](handle);
  const layer = tlsLayers.get(socket);
  if (layer?._handle) {
    layer[reinitialize](handle);
    layer._handle._parentWrap = socket;
  }
  forward(old, socket._handle);
  return true;
}

/** nock 14 and MSW 2 keep using the handle that a socket had at first. @param {any} old @param {any} handle */
function forward(old, handle) {
  for (const name of HANDLE_METHODS) old[name] = (/** @type {unknown[]} */ ...args) => handle[name](...args);
  // A TLS handle refuses this, and already reads the new one's.
  Reflect.defineProperty(old, "reading", {
    get: () => handle.reading,
    set(value) {
      handle.reading = value;
    },
  });
}

module.exports = { replaceHandle, takeHandle, watchTlsLayers };
