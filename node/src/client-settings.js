"use strict";

// The settings that make other processes use a proxy and trust its CA.

const { mkdtempSync, rmSync, writeFileSync } = require("node:fs");
const { tmpdir } = require("node:os");
const path = require("node:path");
const { caBundle } = require("./ca-bundle.js");
const { requireOption } = require("./preload/preload.cjs");

/** @import { ProxySettings } from "./preload/proxy-client.cjs" */

// These are the variables of `mock-asap run`.
const PROXY_VARIABLES = [
  ...["HTTP_PROXY", "http_proxy", "HTTPS_PROXY", "https_proxy", "ALL_PROXY", "all_proxy"],
  ...["npm_config_proxy", "npm_config_https_proxy", "PIP_PROXY", "CARGO_HTTP_PROXY"],
];
const CA_VARIABLES = [
  ...["SSL_CERT_FILE", "CURL_CA_BUNDLE", "REQUESTS_CA_BUNDLE", "PIP_CERT", "NODE_EXTRA_CA_CERTS"],
  ...["npm_config_cafile", "GIT_SSL_CAINFO", "CARGO_HTTP_CAINFO", "AWS_CA_BUNDLE", "GRPC_DEFAULT_SSL_ROOTS_FILE_PATH"],
];
/** Each exempts hosts, or names a proxy that overrides the common variables. */
const BYPASS_VARIABLES = [
  ...["no_proxy", "npm_config_noproxy", "npm_config_no_proxy", "no_grpc_proxy", "GLOBAL_AGENT_NO_PROXY"],
  ...["grpc_proxy", "ws_proxy", "wss_proxy", "socks_proxy"],
];
/** Overrides `noproxy` in `.npmrc`. npm ignores an empty variable, so this names no real host. */
const NPM_NO_PROXY = "nothing.invalid";
const REPLACED_VARIABLES = new Set([...PROXY_VARIABLES, ...CA_VARIABLES, ...BYPASS_VARIABLES].map(normalizeName));

class ClientSettings {
  /** @type {string | undefined} */
  #folder;
  /** The file of each bundle. None is rewritten, as a child may be using it. @type {Map<string, string>} */
  #files = new Map();
  /** @type {string | undefined} */
  #nodeOption;

  /** @param {ProxySettings} proxy @param {string} caPem @param {string[]} tunnel The hosts that `--tunnel` names. */
  constructor(proxy, caPem, tunnel) {
    this.proxy = proxy;
    this.url = proxy.url;
    this.caPem = caPem;
    this.tunnel = tunnel;
  }

  /** The settings for a scope of the same proxy. @param {string} url */
  forScope(url) {
    return new ClientSettings({ ...this.proxy, url }, this.caPem, this.tunnel);
  }

  /** @param {Record<string, string | undefined>} base @returns {Record<string, string>} */
  environment(base) {
    const bundle = this.#save(caBundle(this.caPem, rootLocations(base)));
    return Object.fromEntries([
      ...Object.entries(base).filter(([name, value]) => value !== undefined && !REPLACED_VARIABLES.has(normalizeName(name))),
      ...PROXY_VARIABLES.map((name) => [name, this.url]),
      ...CA_VARIABLES.map((name) => [name, bundle]),
      ["npm_config_noproxy", NPM_NO_PROXY],
      ["NODE_USE_ENV_PROXY", "1"],
      ["NODE_OPTIONS", this.#withPreload(base.NODE_OPTIONS ?? "")],
    ]);
  }

  removeFiles() {
    if (this.#folder) rmSync(this.#folder, { recursive: true, force: true });
  }

  /** @param {string} bundle */
  #save(bundle) {
    let file = this.#files.get(bundle);
    if (!file) {
      file = this.#pathOf(`bundle-${this.#files.size}.pem`);
      writeFileSync(file, bundle);
      this.#files.set(bundle, file);
    }
    return file;
  }

  /** Ours comes first, so that it also covers the user's preloads, and wins over another proxy's. @param {string} options */
  #withPreload(options) {
    this.#nodeOption ??= this.#savePreload();
    return `${this.#nodeOption} ${options.replace(this.#nodeOption, "").trim()}`.trimEnd();
  }

  #savePreload() {
    const file = this.#pathOf("preload.cjs");
    const { proxy, caPem, tunnel } = this;
    const nodeOption = requireOption(file);
    const [source, settings] = [require.resolve("./preload/preload.cjs"), { proxy, caPem, tunnel, nodeOption }];
    writeFileSync(file, `require(${JSON.stringify(source)}).preload(${JSON.stringify(settings)});\n`);
    return nodeOption;
  }

  /** Only this user can read the folder, which matters for the token in the preload. @param {string} name */
  #pathOf(name) {
    this.#folder ??= mkdtempSync(path.join(path.resolve(tmpdir()), "mock-asap-"));
    return path.join(this.#folder, name);
  }
}

/** The files and folders of roots that `env` names. @param {Record<string, string | undefined>} env */
function rootLocations(env) {
  const names = new Set(CA_VARIABLES.map(normalizeName));
  /** @type {[name: string, location: string][]} */
  const found = [];
  for (const [name, value] of Object.entries(env)) {
    if (!value) continue;
    if (names.has(normalizeName(name))) found.push([name, value]);
    if (name === "SSL_CERT_DIR") for (const folder of value.split(path.delimiter)) found.push([name, folder]);
  }
  return found;
}

/** Python and npm read variable names in any letter case, and npm treats `-` as `_`. @param {string} name */
function normalizeName(name) {
  return name.toLowerCase().replaceAll("-", "_");
}

exports.ClientSettings = ClientSettings;
