"use strict";

// Clients keep connections from before an interception in their pools, and those lead to the real
// server. The pools cannot be found, so each such connection is caught when a request is put on it.

const http = require("node:http");
const net = require("node:net");
const tls = require("node:tls");
const { endpointOf, endpointOfUrl } = require("./endpoint.cjs");
const { clientSessionPrototype, originOf } = require("./http2-session.cjs");
const { isOwnProxy } = require("./proxy-client.cjs");

/** @import { Endpoint } from "./endpoint.cjs" */
/** @import { Patches } from "./patches.cjs" */

/** @param {Patches} patches @param {(socket: net.Socket) => void} adopt Gets each socket that now leads to the proxy. */
function divertOldConnections(patches, adopt) {
  // A property, since an HTTP/2 session shows its socket only through a `Proxy`.
  const IS_NEW = Symbol("opened during this interception");
  patches.wrap(net.Socket.prototype, "connect", (connect, socket, args) => {
    socket[IS_NEW] = true;
    return connect.apply(socket, args);
  });
  /** A TLS socket may run over another socket. @param {any} socket @returns {boolean} */
  const isNew = (socket) => Boolean(socket) && (socket[IS_NEW] || isNew(socket._parent ?? socket._handle?._parentWrap));
  /** @param {any} socket */
  const isOld = (socket) => {
    if (!socket?._handle || isNew(socket)) return false;
    // A Unix socket has no peer.
    const peer = endpointOf(socket.remoteAddress, socket.remotePort);
    return peer ? !isOwnProxy(peer) : socket.connecting;
  };

  /** @param {any} socket @param {Endpoint | undefined} endpoint */
  function divertIfOld(socket, endpoint) {
    if (!endpoint || !isOld(socket) || socket.alpnProtocol === "h2") return;
    socket[IS_NEW] = true;
    divert(socket, endpoint);
    adopt(socket);
  }
  patches.wrap(http.ClientRequest.prototype, "onSocket", (onSocket, request, args) => {
    divertIfOld(args[0], endpointOf(request.host, args[0]?.remotePort));
    return onSocket.apply(request, args);
  });
  patches.subscribe("undici:client:sendHeaders", ({ request, socket }) => {
    if (isOld(socket)) divertIfOld(socket, endpointOfUrl(new URL(request.origin)));
  });
  divertOldSessions(patches, isOld);
}

/**
 * Leaves the client its socket object, but reads and writes a new connection through it.
 * @param {any} socket @param {Endpoint} endpoint
 */
function divert(socket, endpoint) {
  // The protocol shows the interception that this is an HTTP client's socket.
  const options = { ...endpoint, ALPNProtocols: ["http/1.1"] };
  const servername = socket.servername || undefined;
  const fresh = socket.encrypted ? tls.connect({ ...options, servername }) : net.connect(options);
  fresh.setNoDelay();
  // The real server may close its end at any time.
  socket._handle.readStop();
  /** @typedef {(error?: Error | null) => void} Done */
  Object.assign(socket, {
    _read: () => fresh.resume(),
    _write: (/** @type {Buffer} */ data, /** @type {BufferEncoding} */ encoding, /** @type {Done} */ done) => {
      socket._unrefTimer();
      fresh.write(data, encoding, done);
    },
    _writev: null,
    _final: (/** @type {Done} */ done) => fresh.end(done),
  });
  fresh.on("data", (data) => {
    socket._unrefTimer();
    if (!socket.push(data)) fresh.pause();
  });
  fresh.on("end", () => socket.push(null)).on("error", (error) => socket.destroy(error));
  socket.once("close", () => fresh.destroy());
}

/**
 * An HTTP/2 session has state in its connection, so its requests go to a new session instead.
 * @param {Patches} patches @param {(socket: any) => boolean} isOld
 */
function divertOldSessions(patches, isOld) {
  /** @type {WeakMap<object, import("node:http2").ClientHttp2Session>} */
  const replacements = new WeakMap();
  patches.wrap(clientSessionPrototype(), "request", (request, session, args) => {
    if (session.closed || !isOld(session.socket)) return request.apply(session, args);
    let fresh = replacements.get(session);
    if (!fresh || fresh.closed || fresh.destroyed) {
      const origin = originOf(session);
      if (!origin) throw new Error(`mock-asap cannot intercept an HTTP/2 session that is older than intercept() on Node ${process.version}`);
      // Its streams get its errors too.
      const opened = (fresh = require("node:http2").connect(origin).on("error", () => {}));
      session.once("close", () => opened.close());
      replacements.set(session, fresh);
    }
    return request.apply(fresh, args);
  });
}

exports.divertOldConnections = divertOldConnections;
