// A server that looks like Next to the preload. It sends itself one request, of the scope that its argument names.

import { AsyncLocalStorage } from "node:async_hooks";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import net from "node:net";

globalThis.AsyncLocalStorage = AsyncLocalStorage;
// The tunnelled host has a certificate of its own.
process.env.NODE_TLS_REJECT_UNAUTHORIZED = "0";

const OPENSSL = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -keyout - -out -";
const pem = execFileSync("openssl", OPENSSL.split(" "), { stdio: "pipe" });
const third = https.createServer({ key: pem, cert: pem }, (request, response) => response.end(request.headers.baggage));
await once(third.listen(3001, "127.0.0.2"), "listening");

const fetched = async (...args) => (await fetch(...args)).text();
const server = http.createServer(async () => {
  const options = await fetched("https://shop.test/echo", new Request("https://other.test/", { method: "PUT", body: "a body" }));
  const redirected = await fetched("https://shop.test/away", { headers: { baggage: "user=7" } });
  console.log(JSON.stringify({ options, redirected }));
  process.exit();
});
await once(server.listen(3000, "127.0.0.1"), "listening");
net.connect(3000, "127.0.0.1").write(`GET / HTTP/1.1\r\nHost: app\r\nbaggage: mock-asap=${process.argv[2]}\r\n\r\n`);
