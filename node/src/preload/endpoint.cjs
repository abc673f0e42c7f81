"use strict";

const { isIPv4, isIPv6 } = require("node:net");

/** @typedef {{ host: string, port: number }} Endpoint The host is in lower case, and has no brackets. */

/**
 * Returns nothing for values that Node will refuse, or take for a Unix socket's path.
 * @param {unknown} host @param {unknown} port
 * @returns {Endpoint | undefined}
 */
function endpointOf(host, port) {
  const [name, number] = [host || "localhost", Number(port)];
  if (typeof name !== "string" || !(number > 0)) return undefined;
  return { host: name.toLowerCase().replace(/^\[(.*)\]$/, "$1"), port: number };
}

/** @param {{ protocol: string, hostname: string, port: string }} url */
function endpointOfUrl({ protocol, hostname, port }) {
  return endpointOf(hostname, port || (protocol === "https:" ? 443 : 80));
}

/** @param {Endpoint} endpoint */
function authorityOf({ host, port }) {
  return isIPv6(host) ? `[${host}]:${port}` : `${host}:${port}`;
}

/** @param {string} host */
function isLoopback(host) {
  return ["localhost", "::1", "[::1]"].includes(host) || (host.startsWith("127.") && isIPv4(host));
}

module.exports = { authorityOf, endpointOf, endpointOfUrl, isLoopback };
