"use strict";

// What `mock-asap run` names in NODE_OPTIONS. Node runs it in each process and each worker.

/** A run inside a run puts its preload before the outer one's, so the first to load is the one to use. */
const LOADED = Symbol.for("mock-asap.preload");
const MIN_NODE_VERSION = 20;

const { env, versions } = process;
const isSupported = parseInt(versions.node) >= MIN_NODE_VERSION && !versions.bun && !versions.deno;

if (isSupported && !(LOADED in process)) {
  Object.defineProperty(process, LOADED, { value: true });
  const { isLoopback } = require("./endpoint.cjs");
  const { intercept } = require("./intercept.cjs");

  // These are in a file, because a child process may be given an environment without our variables.
  /** @type {{ url: string | null, caPem: string, nodeOption: string }} */
  const { url, caPem, nodeOption } = JSON.parse(require("node:fs").readFileSync(`${__dirname}/settings.json`, "utf8"));

  // A test puts a child process in a scope by giving it another HTTPS_PROXY.
  const chosen = env.HTTPS_PROXY || "";
  const isLocal = chosen.startsWith("http://") && URL.canParse(chosen) && isLoopback(new URL(chosen).hostname);
  const proxy = url ? { url: isLocal ? chosen : url, controlUrl: `${url}/__mock`, token: env.MOCK_ASAP_TOKEN } : undefined;

  intercept({ proxy, caPem, nodeOption });
}
