"use strict";

// A client that is set to another proxy reaches it through ours, which may block that by closing the
// connection. undici's ProxyAgent would then connect again without end.

const { isRedirected } = require("./redirect.cjs");

/** @param {import("./patches.cjs").Patches} patches */
function failBlockedTunnels(patches) {
  patches.subscribe("undici:client:sendHeaders", ({ request, socket }) => {
    if (request.method !== "CONNECT" || !isRedirected(socket)) return;
    const { bytesRead } = socket;
    socket.prependOnceListener("end", () => {
      if (socket.bytesRead > bytesRead) return;
      socket.destroy(new Error(`the proxy ${request.origin} did not respond to CONNECT, or mock-asap blocked it`));
    });
  });
}

exports.failBlockedTunnels = failBlockedTunnels;
