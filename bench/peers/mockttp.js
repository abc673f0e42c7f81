// Mockttp with the rules of one work. bench/run copies this file beside the installed package.
import { readFileSync } from "node:fs";
import { generateCACertificate, getLocal } from "mockttp";

/** @type {{port: string, stubs: [string, string][], forwards: boolean, merges: boolean, upstreamCa: string}} */
const setup = JSON.parse(readFileSync(String(process.env.BENCH_SETUP), "utf8"));

const proxy = getLocal({
  https: await generateCACertificate(),
  http2: true,
  recordTraffic: false,
  suggestChanges: false,
  // Otherwise it would buffer the whole of a large download.
  maxBodySize: 1024 * 1024,
});

// Add the rules before starting, since the harness treats an open port as ready.
for (const [path, body] of setup.stubs) {
  // Given headers but no length, it would end each body by closing the connection.
  const headers = { "content-type": "application/json", "content-length": String(body.length) };
  await proxy.forGet(path).always().thenReply(200, body, headers);
}
if (setup.forwards) {
  await proxy.forUnmatchedRequest().thenPassThrough({
    additionalTrustedCAs: [{ certPath: setup.upstreamCa }],
    transformResponse: setup.merges ? { updateJsonBody: { plan: "pro" } } : undefined,
  });
}
await proxy.start(Number(setup.port));
