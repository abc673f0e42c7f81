// Servers on loopback that stand for the real ones. Each stops with the test `t`.

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { join } from "node:path";
import { temporaryFolder } from "./paths.js";

/** A plain HTTP server. Gives its URL. */
export async function startOrigin(t, handler) {
  return `http://127.0.0.1:${await listen(t, http.createServer(handler))}`;
}

/** An HTTPS server for `host`. A proxy started with `proxyArgs` finds it and verifies it. */
export async function startSecureOrigin(t, host, handler, tlsOptions) {
  const { key, cert } = selfSigned(t, host);
  const server = https.createServer({ key: readFileSync(key), cert: readFileSync(cert), ...tlsOptions }, handler);
  const port = await listen(t, server);
  return {
    server,
    url: `https://${host}:${port}`,
    proxyArgs: ["--upstream-ca", cert, "--resolve", `${host}:${port}:127.0.0.1`, "--no-proxy", host],
  };
}

/** The paths of a new key and certificate for `host`. */
export function selfSigned(t, host) {
  const folder = temporaryFolder(t);
  const [key, cert] = [join(folder, "key.pem"), join(folder, "cert.pem")];
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1".split(" ");
  const names = ["-subj", `/CN=${host}`, "-addext", `subjectAltName=DNS:${host}`];
  execFileSync("openssl", [...request, ...names, "-keyout", key, "-out", cert], { stdio: "pipe" });
  return { key, cert };
}

/** An upstream proxy that refuses everything, such as a browser's own background traffic. */
export async function startDeadEnd(t) {
  const server = http.createServer((_, response) => response.writeHead(403).end());
  server.on("connect", (_, socket) => {
    socket.on("error", () => socket.destroy());
    socket.end("HTTP/1.1 403 Forbidden\r\nContent-Length: 0\r\n\r\n");
  });
  return `http://127.0.0.1:${await listen(t, server)}`;
}

/** Serves on a free port until the test `t` ends, and gives that port. */
export async function listen(t, server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close().closeAllConnections());
  return server.address().port;
}
