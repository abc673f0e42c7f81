"use strict";

// The preload and `intercept()` send this process's HTTP clients through one proxy. Connections to
// the proxies of this package must still go direct.

const { ownProxies } = require("./preload/process-wide.cjs");

/** Returns a function that ends the exemption. @param {string} url @returns {() => void} */
function connectDirectlyTo(url) {
  const entry = new URL(url);
  ownProxies().add(entry);
  return () => void ownProxies().delete(entry);
}

exports.connectDirectlyTo = connectDirectlyTo;
