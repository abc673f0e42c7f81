import http from "node:http";
import { WebSocketServer } from "ws";
import { listen, startSecureOrigin } from "../../browser/support/origin.js";
import { startProxy } from "../../browser/support/proxy.js";

/**
 * A `ws` or `wss` server behind a proxy. It greets, then echoes; it picks the subprotocol `v2`,
 * compresses if asked, and refuses the path `/private`.
 */
export async function startEcho(t, scheme) {
  const page = (_, response) => response.end("page");
  const origin = scheme === "wss" ? await startSecureOrigin(t, "live.test", page) : await plainOrigin(t, page);
  const sockets = new WebSocketServer({
    server: origin.server,
    perMessageDeflate: true,
    handleProtocols: (offered) => offered.has("v2") && "v2",
    verifyClient: ({ req }) => req.url !== "/private",
  });
  t.after(() => sockets.clients.forEach((socket) => socket.terminate()));
  sockets.on("connection", (socket) => {
    socket.send("hello");
    socket.on("message", (data, binary) => socket.send(data, { binary }));
  });
  const proxy = await startProxy(t, origin.proxyArgs);
  return { proxy, sockets, pageUrl: origin.url, url: origin.url.replace("http", "ws") };
}

async function plainOrigin(t, handler) {
  const server = http.createServer(handler);
  return { server, url: `http://127.0.0.1:${await listen(t, server)}`, proxyArgs: [] };
}
