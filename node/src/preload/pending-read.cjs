"use strict";

// Recent versions of Node 22 and 24 fail a request with "socket hang up" if bytes are waiting on its
// socket, which guards against a stray response. But the proxy is so near that its part of the TLS
// handshake is often waiting already, as when axios has opened a tunnel.

const http = require("node:http");

/** Turns that check off for a TLS socket's first request. @param {import("./patches.cjs").Patches} patches */
function allowPendingHandshake(patches) {
  const used = new WeakSet();
  patches.wrap(http.ClientRequest.prototype, "onSocket", (onSocket, request, args) => {
    const [socket] = args;
    if (socket?.encrypted && !used.has(socket)) {
      used.add(socket);
      const handle = socket._handle;
      if (handle?.hasPendingRead && !socket.connecting) {
        const original = handle.hasPendingRead;
        handle.hasPendingRead = () => {
          handle.hasPendingRead = original;
          return false;
        };
      }
    }
    return onSocket.apply(request, args);
  });
}

exports.allowPendingHandshake = allowPendingHandshake;
