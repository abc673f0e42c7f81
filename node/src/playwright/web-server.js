"use strict";

// Asks a web server whether it is ready, as Playwright would, and whether it goes through the proxy.

const http = require("node:http");
const https = require("node:https");
const net = require("node:net");
const { PROBE, PROBE_HOST, member } = require("../preload/baggage/member.cjs");

/** @import { MockProxy } from "../proxy.js" */

/**
 * @typedef {object} WebServer Those of Playwright's options that matter here.
 * @property {string} [url]
 * @property {number} [port]
 * @property {boolean} [reuseExistingServer]
 * @property {boolean} [ignoreHTTPSErrors]
 * @property {Record<string, string>} [env]
 */

const MAX_REDIRECTS = 20;
const PROBE_TIMEOUT_MS = 30_000;

class WatchedServer {
  /** Why no test may run against it. @type {string | undefined} */
  problem;
  #server;
  #proxy;
  /** If so, Playwright has started it. */
  #wasDown = false;

  /** @param {WebServer} server @param {MockProxy} proxy */
  constructor(server, proxy) {
    this.#server = server;
    this.#proxy = proxy;
    this.url = server.url ?? (server.port ? `http://localhost:${server.port}` : undefined);
  }

  async isReady() {
    const state = await (this.#server.url ? this.#askUrl(this.#server.url) : this.#askPort());
    if (state === "down") this.#wasDown = true;
    const isReused = !this.#wasDown && Boolean(this.#server.reuseExistingServer);
    if (state === "down" || (state === "failing" && !isReused)) return false;
    // Playwright is about to say that the address is in use.
    if (!this.#wasDown && !isReused) return true;

    const escapes = await this.#escapes();
    this.problem = escapes && isReused ? reusedServerProblem(this.url) : undefined;
    if (escapes && !isReused) console.warn(startedServerWarning(this.url));
    this.#wasDown = false;
    // With a problem it counts as ready, so that the run goes on to report that.
    return state === "ready" || escapes;
  }

  /**
   * No test has added its stubs yet, so a page that fails after its server has made a request is ready too.
   * @param {string} url
   */
  async #askUrl(url) {
    const { ignoreHTTPSErrors } = this.#server;
    const { result: status, isSeen } = await this.#inScope(async (baggage) => {
      const get = (/** @type {URL} */ target) => statusOf(target, { headers: { accept: "*/*", baggage }, rejectUnauthorized: !ignoreHTTPSErrors });
      const first = await get(new URL(url));
      return first === 404 && new URL(url).pathname === "/" ? get(new URL("/index.html", url)) : first;
    }).catch(() => ({ result: undefined, isSeen: false }));
    if (status === undefined) return "down";
    return (status >= 200 && status < 404) || isSeen ? "ready" : "failing";
  }

  async #askPort() {
    /** @param {string} host @returns {Promise<boolean>} */
    const isOpen = (host) =>
      new Promise((resolve) => {
        const socket = net.connect(Number(this.#server.port), host, () => resolve(Boolean(socket.end())));
        socket.on("error", () => resolve(false)).resume();
      });
    return (await Promise.all(["127.0.0.1", "::1"].map(isOpen))).includes(true) ? "ready" : "down";
  }

  /** Whether it speaks HTTP, and shows no sign of the proxy when it is probed. */
  async #escapes() {
    const { url, port } = this.#server;
    for (const target of url ? [url] : [`http://localhost:${port}`, `https://localhost:${port}`]) {
      try {
        const { isSeen } = await this.#inScope((baggage) => {
          const options = { headers: { baggage: `${baggage};${PROBE}` }, rejectUnauthorized: false };
          return statusOf(new URL(target), { ...options, signal: AbortSignal.timeout(PROBE_TIMEOUT_MS) }, 0);
        });
        return !isSeen;
      } catch (error) {
        // A server with only a `port` may be a database.
        if (url || /** @type {Error} */ (error).name === "AbortError") return true;
      }
    }
    return false;
  }

  /**
   * Runs `ask` with the baggage of a new scope, and says whether a request has come to that scope.
   * @template T @param {(baggage: string) => Promise<T>} ask
   */
  async #inScope(ask) {
    const { host } = new URL(/** @type {string} */ (this.url));
    const scope = await this.#proxy.scope({ propagate: [host] });
    try {
      await scope.stub({ when: { host: PROBE_HOST }, respond: { status: 204 } });
      const result = await ask(member(scope.id));
      return { result, isSeen: (await scope.requests()).length > 0 };
    } finally {
      await scope.close();
    }
  }
}

/** @param {URL} url @param {https.RequestOptions} options @returns {Promise<number>} */
async function statusOf(url, options, redirects = MAX_REDIRECTS) {
  /** @type {http.IncomingMessage} */
  const response = await new Promise((resolve, reject) => {
    (url.protocol === "https:" ? https : http).get(url, { ...options, agent: false }, resolve).on("error", reject);
  });
  const { statusCode = 0, headers } = response.on("error", () => {}).resume();
  const next = statusCode >= 300 && statusCode < 400 && headers.location ? new URL(headers.location, url) : undefined;
  // Another origin, such as a login page's, is not the server's, and is not ours to call.
  return next?.origin === url.origin && redirects > 0 ? statusOf(next, options, redirects - 1) : statusCode;
}

/** @param {string | undefined} url */
function reusedServerProblem(url) {
  return (
    `reuseExistingServer found a server at ${url} that does not go through this run's mock-asap proxy, ` +
    "so its requests would reach real servers. Stop that server, and let Playwright start it. To keep one running, " +
    "start it with `mock-asap run --port 8889 -- COMMAND`, and give withMockAsap the option { url: \"http://127.0.0.1:8889\" }"
  );
}

/** @param {string | undefined} url */
function startedServerWarning(url) {
  return (
    `warning: the web server at ${url} has not loaded mock-asap's preload, so its own requests may not get the tests' stubs. ` +
    "A Node server must keep NODE_OPTIONS. Any other must obey HTTPS_PROXY, and pass the baggage header on"
  );
}

exports.WatchedServer = WatchedServer;
