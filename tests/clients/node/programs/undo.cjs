// Calls the preload's function without its entry, as a library would, and undoes it.

const http = require("node:http");
const { X509Certificate } = require("node:crypto");
const { once } = require("node:events");
const { readFileSync } = require("node:fs");
const { text } = require("node:stream/consumers");
const { intercept } = require("../../../../src/cli/run/node/intercept.cjs");

const { MOCK_ASAP_URL: url, MOCK_ASAP_CONTROL_URL: controlUrl, SSL_CERT_FILE } = process.env;
const caPem = new X509Certificate(readFileSync(SSL_CERT_FILE)).toString();

const server = http.createServer((_, response) => response.end("real")).listen(0, "127.0.0.1", async () => {
  const ask = async () => text((await once(http.get({ port: server.address().port, path: "/hello", agent: false }), "response"))[0]);
  const results = [await ask()];
  for (const proxy of [{ url, controlUrl }, undefined]) {
    const undo = intercept({ proxy, caPem });
    results.push(await ask());
    undo();
    results.push(await ask());
  }
  console.log(...results);
  server.close();
});
