"use strict";

// The launch options that make a browser use a proxy and trust its CA.

const { X509Certificate, createHash } = require("node:crypto");

/** @typedef {{ url: string, caPem: string }} Proxy */
/**
 * @typedef {object} Options Those of Playwright's and Puppeteer's options that matter here.
 * @property {readonly string[]} [args]
 * @property {boolean | readonly string[]} [ignoreDefaultArgs]
 * @property {string} [browser]
 * @property {Record<string, unknown>} [extraPrefsFirefox]
 */

/** Chromium's rule for "send loopback requests through the proxy too". */
const NO_BYPASS = "<-loopback>";
/** With these, Chromium tries an http:// page over HTTPS first. The proxy always accepts, so it never falls back. */
const HTTPS_UPGRADE_FEATURES = ["HttpsUpgrades", "HttpsFirstBalancedModeAutoEnable", "HttpsFirstModeIncognito"];
const DISABLE_FEATURES = /^--?disable-features=/;
/** Chromium would obey these in place of the proxy's address. */
const OTHER_PROXY = /^--?(no-proxy-server|proxy-server|proxy-pac-url|proxy-auto-detect)(=|$)/;

/** @param {Proxy} proxy @param {Options} options */
function forPlaywright(proxy, { args = [], ignoreDefaultArgs = [] }) {
  // Playwright disables the upgrade in its own list of features, which any list in `args` would replace.
  const losesOwnList =
    ignoreDefaultArgs === true || [...args, ...(ignoreDefaultArgs || [])].some((arg) => DISABLE_FEATURES.test(arg));
  return {
    args: chromiumArgs(proxy, losesOwnList ? withoutHttpsUpgrades(args) : args),
    proxy: { server: proxy.url, bypass: NO_BYPASS },
  };
}

/** @param {Proxy} proxy @param {Options} options */
function forPuppeteer(proxy, { args = [], browser, extraPrefsFirefox }) {
  // Set for every browser, since Puppeteer's configuration file can choose Firefox too.
  const preferences = { extraPrefsFirefox: { ...extraPrefsFirefox, ...firefoxPreferences(proxy) } };
  // Firefox cannot be given a CA at launch. The proxy still verifies real servers.
  if (browser === "firefox") return { ...preferences, args: [...args], acceptInsecureCerts: true };
  const proxyArgs = [`--proxy-server=${proxy.url}`, `--proxy-bypass-list=${NO_BYPASS}`];
  // Puppeteer merges the list of features with its own.
  return { ...preferences, args: [...chromiumArgs(proxy, withoutHttpsUpgrades(args)), ...proxyArgs] };
}

/** @param {Proxy} proxy @param {readonly string[]} args */
function chromiumArgs({ caPem }, args) {
  const key = new X509Certificate(caPem).publicKey.export({ type: "spki", format: "der" });
  const trust = `--ignore-certificate-errors-spki-list=${createHash("sha256").update(key).digest("base64")}`;
  return [...args.filter((arg) => !OTHER_PROXY.test(arg)), trust];
}

/** Chromium obeys only the last `--disable-features`, so all become one. @param {readonly string[]} args */
function withoutHttpsUpgrades(args) {
  const lists = args.filter((arg) => DISABLE_FEATURES.test(arg)).map((arg) => arg.replace(DISABLE_FEATURES, ""));
  const others = args.filter((arg) => !DISABLE_FEATURES.test(arg));
  return [...others, `--disable-features=${[...lists, ...HTTPS_UPGRADE_FEATURES].join(",")}`];
}

/** @param {Proxy} proxy */
function firefoxPreferences({ url }) {
  const { hostname, port } = new URL(url);
  const [host, portNumber] = [hostname.replace(/^\[|\]$/g, ""), Number(port || 80)];
  return {
    "network.proxy.type": 1, // manual
    "network.proxy.http": host,
    "network.proxy.http_port": portNumber,
    "network.proxy.ssl": host,
    "network.proxy.ssl_port": portNumber,
    // WebSockets would prefer a SOCKS proxy.
    "network.proxy.socks": "",
    "network.proxy.no_proxies_on": "",
    "network.proxy.failover_direct": false,
    "network.proxy.allow_hijacking_localhost": true,
    // Otherwise a page on localhost would lose `crypto.subtle` and service workers.
    "network.proxy.testing_localhost_is_secure_when_hijacked": true,
    "dom.security.https_first": false,
    "dom.security.https_first_pbm": false,
  };
}

exports.forPlaywright = forPlaywright;
exports.forPuppeteer = forPuppeteer;
