"use strict";

// Matches `--tunnel` hosts as the proxy does. It cannot be asked, because a head is written at once.

const net = require("node:net");
const { endpointOfUrl } = require("../endpoint.cjs");

/** @import { Endpoint } from "../endpoint.cjs" */

/** @param {string[]} rules @returns {(url: string) => boolean} */
function tunnelledHosts(rules) {
  const tests = rules.map((rule) => testFor(rule.trim().toLowerCase()));
  return (url) => {
    const endpoint = tests.length > 0 && URL.canParse(url) && endpointOfUrl(new URL(url));
    return endpoint ? tests.some((test) => test({ ...endpoint, host: withoutFinalDot(endpoint.host) })) : false;
  };
}

/** @param {string} rule @returns {(endpoint: Endpoint) => boolean} */
function testFor(rule) {
  const [, hosts, port] = (!net.isIPv6(rule.split("/")[0]) && /^(.*):(\d+)$/.exec(rule)) || [rule, rule];
  const matchesHost = hostTest(withoutFinalDot(hosts.replace(/^\[|\]$/g, "")));
  return (endpoint) => (!port || Number(port) === endpoint.port) && matchesHost(endpoint.host);
}

/** @param {string} pattern @returns {(host: string) => boolean} */
function hostTest(pattern) {
  const [address, bits] = pattern.split("/");
  if (net.isIP(address)) {
    const [family, length] = net.isIPv6(address) ? /** @type {const} */ (["ipv6", 128]) : /** @type {const} */ (["ipv4", 32]);
    const range = new net.BlockList();
    range.addSubnet(address, Number(bits ?? length), family);
    return (host) => net.isIP(host) === net.isIP(address) && range.check(host, family);
  }
  if (pattern.startsWith("*")) return (host) => host.endsWith(pattern.slice(1));
  if (pattern.startsWith(".")) return (host) => `.${host}`.endsWith(pattern);
  return (host) => host === pattern;
}

/** @param {string} host */
function withoutFinalDot(host) {
  return host.replace(/\.$/, "");
}

exports.tunnelledHosts = tunnelledHosts;
