"use strict";

// Under `mock-asap run`, a preload sends this process's HTTP clients through that run's proxy.
// Connections to the proxies of this package must still go direct, so it reads them from this set.

const net = require("node:net");

/** It is on a built-in module, because those are the same inside Jest's sandbox. */
const PROXIES = Symbol.for("mock-asap.proxies");

/** Returns a function that ends the exemption. @param {string} url @returns {() => void} */
function connectDirectlyTo(url) {
  /** @type {Set<URL> | undefined} */
  const proxies = Reflect.get(net, PROXIES);
  const entry = new URL(url);
  proxies?.add(entry);
  return () => void proxies?.delete(entry);
}

exports.connectDirectlyTo = connectDirectlyTo;
