"use strict";

// State that every copy of this code in a thread shares: that of `mock-asap run`, that of the npm
// package, and one for each test file under Jest. It is kept on a built-in module, because those are
// the same inside Jest's sandbox.

const net = require("node:net");

/**
 * Returns the value of this name, which the first caller provides.
 * @template T @param {string} name @param {T} initial @returns {T}
 */
function processWide(name, initial) {
  const key = Symbol.for(`mock-asap.${name}`);
  if (!(key in net)) Reflect.defineProperty(net, key, { value: initial });
  return Reflect.get(net, key);
}

/** The proxies and scopes of the npm package. Connections to them go direct. @returns {Set<URL>} */
function ownProxies() {
  return processWide("proxies", new Set());
}

/**
 * `preload` can make way for `interception`, which names the proxy or scope that `intercept()` leads to.
 * @returns {{ preload?: { stop(): void, start(): void }, interception?: string }}
 */
function routes() {
  return processWide("routes", {});
}

module.exports = { ownProxies, processWide, routes };
