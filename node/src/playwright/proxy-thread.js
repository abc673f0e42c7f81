"use strict";

// The thread that owns a Playwright run's proxy. It also serves the URLs that Playwright polls in
// place of the web servers' own.

const { once } = require("node:events");
const http = require("node:http");
const { workerData } = require("node:worker_threads");
const { startChild } = require("../child.js");
const { messageOf } = require("../failures.js");
const { MockProxy } = require("../proxy.js");
const { WatchedServer } = require("./web-server.js");

/** @import { WebServer } from "./web-server.js" */

/** @type {{ options: any, servers: WebServer[], port: import("node:worker_threads").MessagePort, replies: Int32Array }} */
const { options, servers, port, replies } = workerData;

start().then(reply, (error) => reply({ error: messageOf(error) }));

/** @returns {Promise<import("./shared-proxy.js").SharedProxy>} */
async function start() {
  const { url, token, stop } = "url" in options ? options : await startChild(options);
  const proxy = await MockProxy.connect(url, { token });
  port.once("message", async () => {
    await proxy.close().catch(() => {});
    await stop?.();
    reply({});
  });

  const watched = servers.map((server) => new WatchedServer(server, proxy));
  const gate = http.createServer(async (request, response) => {
    const server = watched[parseInt(request.url?.slice(1) ?? "")];
    if (server) return void response.writeHead((await server.isReady()) ? 200 : 503).end();
    const problems = watched.flatMap(({ problem }) => problem ?? []);
    response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(problems));
  });
  await once(gate.listen(0, "127.0.0.1"), "listening");
  const origin = `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (gate.address()).port}`;

  return {
    url: proxy.url,
    token,
    checkUrl: `${origin}/problems`,
    changes: watched.map((server, index) => ({
      env: changedVariables(proxy, { ...process.env, ...servers[index].env }),
      // Playwright's messages show this URL, so it ends in the server's own.
      url: server.url && `${origin}/${index}/${server.url}`,
    })),
  };
}

/** Reports show a server's `env`, so it gets only what differs. @param {MockProxy} proxy @param {NodeJS.ProcessEnv} base */
function changedVariables(proxy, base) {
  const wanted = proxy.env(base);
  const changed = Object.keys({ ...base, ...wanted }).filter((name) => base[name] !== wanted[name]);
  return Object.fromEntries(changed.map((name) => [name, wanted[name] ?? null]));
}

/** @param {object} message */
function reply(message) {
  port.postMessage(message);
  Atomics.add(replies, 0, 1);
  Atomics.notify(replies, 0);
}
