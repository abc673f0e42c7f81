"use strict";

// What `mock-asap run`, `env()` and `mock-asap/register` call. Node runs it in each process and each worker.

const MIN_NODE_VERSION = 20;
/** A run inside a run puts its preload before the outer one's, so the first to load is the one to use. */
const LOADED = Symbol.for("mock-asap.preload");

/**
 * @typedef {object} Settings They are not in variables, as a child may be given an environment without ours.
 * @property {import("./proxy-client.cjs").ProxySettings | null} proxy Without it, nothing is redirected.
 * @property {string} [caPem] The certificate of the proxy's CA.
 * @property {string[]} tunnel The hosts that `--tunnel` names.
 * @property {string} nodeOption What child processes and workers must have in NODE_OPTIONS.
 */

function needsPreload() {
  const { versions } = process;
  return parseInt(versions.node) >= MIN_NODE_VERSION && !versions.bun && !versions.deno && !(LOADED in process);
}

/** @param {Settings} settings */
function preload({ proxy, caPem, tunnel, nodeOption }) {
  if (!needsPreload()) return;
  Object.defineProperty(process, LOADED, { value: true });
  const { passToChildren } = require("./children.cjs");
  const { Patches } = require("./patches.cjs");
  const { prepareClients } = require("./prepare-clients.cjs");
  const { routes } = require("./process-wide.cjs");
  const { Route } = require("./route.cjs");

  const patches = new Patches();
  prepareClients(patches, caPem, proxy !== null);
  passToChildren(patches, nodeOption);
  require("node:module").syncBuiltinESMExports();
  // The files of `mock-asap run` are public, so its token comes in a variable.
  const token = proxy?.token ?? process.env.MOCK_ASAP_TOKEN;
  const route = new Route(proxy && { ...proxy, token, url: chosenScope() ?? proxy.url }, tunnel);
  routes().preload = route;
  route.start();
}

/** A test puts a child process in a scope by giving it another HTTPS_PROXY. */
function chosenScope() {
  const { isLoopback } = require("./endpoint.cjs");
  const url = process.env.HTTPS_PROXY || "";
  return url.startsWith("http://") && URL.canParse(url) && isLoopback(new URL(url).hostname) ? url : undefined;
}

/**
 * `--import` would miss `eval` workers on Node 20, and change how a CommonJS program starts. Next
 * rewrites NODE_OPTIONS: it crashes on `-r`, and joins the paths of two `--require PATH` options.
 * @param {string} file
 */
function requireOption(file) {
  return `--require="${file.replace(/["\\]/g, "\\$&")}"`;
}

module.exports = { needsPreload, preload, requireOption };
