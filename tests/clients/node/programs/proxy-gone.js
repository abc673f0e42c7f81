// Kills the `mock-asap run` that started this program, and then asks its own server.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import http from "node:http";
import http2 from "node:http2";
import net from "node:net";
import { fetched, get, getHttp2, listen } from "./checks.js";

let connections = 0;
const server = http.createServer((_, response) => response.end("real")).on("connection", () => (connections += 1));
const url = `http://127.0.0.1:${await listen(server)}`;

const proxyPort = Number(new URL(process.env.MOCK_ASAP_URL).port);
const watcher = net.connect(proxyPort, "127.0.0.1").on("error", () => {});
await once(watcher, "connect");
assert.equal(readFileSync(`/proc/${process.ppid}/comm`, "utf8"), "mock-asap\n");
process.kill(process.ppid, "SIGKILL");
await new Promise((resolve) => watcher.resume().on("close", resolve));

// The port may close a moment after the connection, and reset those that arrive until then.
const isGone = (error) => ["ECONNREFUSED", "ECONNRESET"].includes((error.cause ?? error).code);
await assert.rejects(fetched(url), isGone);
await assert.rejects(get(url), isGone);
await assert.rejects(getHttp2(http2.connect(url), "/"), isGone);
console.log(`${connections} connections`);
