// Runs server.mjs with the preload, and prints what it reports for one request of a scope.

import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { MockProxy } from "../../src/index.mjs";

const proxy = await MockProxy.start({ unmatched: "block", args: ["--tunnel", "127.0.0.2"] });
try {
  const scope = await proxy.scope();
  await proxy.stub({ when: { host: "127.0.0.2" }, respond: { forward: {} } });
  await scope.stub({ when: { path: "/echo" }, respond: async (request) => ({ text: `${request.method} ${await request.text()}` }) });
  await scope.stub({ when: { path: "/away" }, respond: { status: 302, headers: { location: "https://127.0.0.2:3001/" } } });
  const server = fileURLToPath(new URL("server.mjs", import.meta.url));
  console.log((await promisify(execFile)(process.execPath, [server, scope.id], { env: proxy.env() })).stdout);
} finally {
  await proxy.close();
}
