// Keeps the proxies that the package starts away from the user's settings and from other machines.

import http from "node:http";
import { text } from "node:stream/consumers";
import { binary, isolatedEnvironment } from "../../../tests/browser/support/proxy.js";

export async function packageEnvironment(t) {
  const env = { ...(await isolatedEnvironment(t)), MOCK_ASAP_BIN: binary, MOCK_ASAP_NO_PROXY: "127.0.0.1" };
  // With this, a test runner in a child would report to this one and always exit with 0.
  delete env.NODE_TEST_CONTEXT;
  return env;
}

/** Applies that environment to this process until the test `t` ends. */
export async function isolate(t) {
  const own = process.env;
  process.env = await packageEnvironment(t);
  t.after(() => (process.env = own));
}

/** Sends a plain HTTP request through a proxy, and returns the response as a stream. */
export function open(proxyUrl, url, { body, ...options } = {}) {
  return new Promise((resolve, reject) => {
    const headers = { host: new URL(url).host, ...options.headers };
    http.request(proxyUrl, { ...options, headers, path: url, agent: false }, resolve).on("error", reject).end(body);
  });
}

export async function send(proxyUrl, url, options) {
  const response = await open(proxyUrl, url, options);
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}
