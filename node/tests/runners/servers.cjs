// Real servers on loopback, which answer "real" and count their requests.

const { execFileSync } = require("node:child_process");
const { once } = require("node:events");
const http = require("node:http");
const http2 = require("node:http2");
const https = require("node:https");
const { WebSocketServer } = require("ws");

const OPENSSL = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost";

module.exports = async function startServers() {
  const pem = execFileSync("openssl", `${OPENSSL} -keyout - -out -`.split(" "), { stdio: "pipe", encoding: "utf8" });
  const sockets = new Set();
  const real = { ca: pem.slice(pem.indexOf("-----BEGIN CERTIFICATE")), hits: 0 };
  const answer = (request, response) => {
    real.hits += 1;
    request.resume();
    response.writeHead(200, { "content-type": "application/json" }).end('{"id":"real"}');
  };
  const tls = { key: pem, cert: pem };
  const servers = { http: http.createServer(answer), https: https.createServer(tls, answer), http2: http2.createSecureServer(tls, answer) };
  new WebSocketServer({ server: servers.https }).on("connection", (socket) => socket.send('{"id":"real"}'));
  for (const [name, server] of Object.entries(servers)) {
    server.keepAliveTimeout = 600_000;
    server.on("connection", (socket) => sockets.add(socket));
    await once(server.listen(0, "localhost"), "listening");
    real[name] = `${name === "http" ? "http" : "https"}://localhost:${server.address().port}`;
  }
  real.close = () => {
    for (const server of Object.values(servers)) server.close();
    for (const socket of sockets) socket.destroy();
  };
  return real;
};
