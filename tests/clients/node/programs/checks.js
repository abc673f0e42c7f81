// What the programs of checks share. `node:test` is not used, because they must behave as any program does.

import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import { text } from "node:stream/consumers";

const CHECK_TIMEOUT = 30_000;

/** Runs each check in turn, and prints its failure, or null, by its name. */
export async function check(checks) {
  const results = {};
  for (const [name, body] of Object.entries(checks)) {
    const { promise, reject } = deferred();
    const timer = setTimeout(reject, CHECK_TIMEOUT, new Error("it did not finish"));
    results[name] = await Promise.race([body(), promise]).then(() => null, (error) => `${error.stack}\n${error.cause ?? ""}`);
    clearTimeout(timer);
  }
  console.log(JSON.stringify(results));
}

function deferred() {
  let reject;
  return { promise: new Promise((_, fail) => (reject = fail)), reject };
}

export function request(url, options = {}) {
  return (url.startsWith("https:") ? https : http).get(url, options);
}

/** The body that `node:http` or `node:https` gets. */
export async function get(url, options) {
  const [response] = await once(request(url, options), "response");
  return text(response);
}

export async function fetched(url, options) {
  return (await fetch(url, options)).text();
}

/** The body that an HTTP/2 session gets. It closes the session. */
export async function getHttp2(session, path) {
  try {
    return await text(session.on("error", () => {}).request({ ":path": path }));
  } finally {
    session.destroy();
  }
}

/** Returns the server's port. The server does not keep the process alive. */
export async function listen(server, host = "127.0.0.1") {
  await once(server.listen(0, host).unref(), "listening");
  server.on("connection", (socket) => socket.unref());
  return server.address().port;
}
