// The real site that is recorded. Every credential that it knows of contains SECRET.

import { readFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { WebSocketServer } from "ws";
import { startSecureOrigin } from "../support/origin.js";

export const SECRET = "5ecret0f7heSite";

const DOT = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==";

export async function startSite(t) {
  const states = ["queued", "running", "running", "done"];

  async function answer(request, response) {
    const send = (type, body) =>
      response.writeHead(200, { "content-type": type, "content-encoding": "gzip" }).end(gzipSync(body));
    const file = (type, name) => send(type, readFileSync(new URL(`site/${name}`, import.meta.url)));
    const json = (value) => send("application/json; charset=utf-8", JSON.stringify(value));
    const routes = {
      "/": () => file("text/html; charset=utf-8", "index.html"),
      "/orders.css": () => file("text/css", "orders.css"),
      "/orders.js": () => file("text/javascript", "orders.js"),
      "/dot.png": () => send("image/png", Buffer.from(DOT, "base64")),
      "/login": () => response.writeHead(303, { location: "/", "set-cookie": `sid=${SECRET}; Path=/; Secure` }).end(),
      "/api/token": () => json({ access_token: `token-${SECRET}`, expires_in: 3600 }),
      "/api/orders": () => json([{ id: 1, items: ["mug", "café"], paid: true }]),
      "/api/job": () => json({ state: states.shift() }),
      "/api/price": (body) => json({ price: { mug: 8, lamp: 30 }[JSON.parse(body).item] }),
      "/feed": () =>
        response
          .writeHead(200, { "content-type": "text/event-stream" })
          .write('data: packed\n\nevent: shipped\nid: 7\ndata: {"order":1}\n\n'),
    };
    routes[request.url.split("?")[0]](await text(request));
  }

  const site = await startSecureOrigin(t, "orders.example", answer);
  new WebSocketServer({ server: site.server, perMessageDeflate: { threshold: 0 } }).on("connection", (socket) => {
    socket.send("hello");
    socket.on("message", (data) => (`${data}` === "bye" ? socket.close(4001) : socket.send('{"joined":true}')));
  });
  return site;
}
