"use strict";

// The settings that make browsers and other processes use a proxy and trust its CA.

const { X509Certificate, createHash } = require("node:crypto");
const { mkdtempSync, rmSync, writeFileSync } = require("node:fs");
const { tmpdir } = require("node:os");
const path = require("node:path");
const { rootCertificates } = require("node:tls");

/** Chromium's rule for "send loopback requests through the proxy too". */
const NO_BYPASS = "<-loopback>";

// These are the variables of `mock-asap run`.
const PROXY_VARIABLES = [
  ...["HTTP_PROXY", "http_proxy", "HTTPS_PROXY", "https_proxy", "ALL_PROXY", "all_proxy"],
  ...["npm_config_proxy", "npm_config_https_proxy", "PIP_PROXY", "CARGO_HTTP_PROXY"],
];
const CA_VARIABLES = [
  ...["SSL_CERT_FILE", "CURL_CA_BUNDLE", "REQUESTS_CA_BUNDLE", "PIP_CERT", "NODE_EXTRA_CA_CERTS"],
  ...["npm_config_cafile", "GIT_SSL_CAINFO", "CARGO_HTTP_CAINFO", "AWS_CA_BUNDLE"],
];
const BYPASS_VARIABLES = ["no_proxy", "npm_config_noproxy", "npm_config_no_proxy"];
const REPLACED_VARIABLES = new Set([...PROXY_VARIABLES, ...CA_VARIABLES, ...BYPASS_VARIABLES].map(normalizeName));

class ClientSettings {
  /** @type {string | undefined} */
  #folder;

  /** @param {string} url @param {string} caPem */
  constructor(url, caPem) {
    this.url = url;
    this.caPem = caPem;
  }

  get playwrightProxy() {
    return { server: this.url, bypass: NO_BYPASS };
  }

  get chromiumProxyArgs() {
    return [`--proxy-server=${this.url}`, `--proxy-bypass-list=${NO_BYPASS}`];
  }

  get chromiumTrustArg() {
    const key = new X509Certificate(this.caPem).publicKey.export({ type: "spki", format: "der" });
    return `--ignore-certificate-errors-spki-list=${createHash("sha256").update(key).digest("base64")}`;
  }

  /** @param {Record<string, string | undefined>} base @returns {Record<string, string>} */
  environment(base) {
    const bundle = this.#bundle();
    return Object.fromEntries([
      ...Object.entries(base).filter(([name, value]) => value !== undefined && !REPLACED_VARIABLES.has(normalizeName(name))),
      ...PROXY_VARIABLES.map((name) => [name, this.url]),
      ...CA_VARIABLES.map((name) => [name, bundle]),
      ["NODE_USE_ENV_PROXY", "1"],
    ]);
  }

  removeFiles() {
    if (this.#folder) rmSync(this.#folder, { recursive: true, force: true });
  }

  /** Includes Node's roots: most of the variables replace a client's own, which it needs for a tunnelled host. */
  #bundle() {
    const isWritten = this.#folder !== undefined;
    this.#folder ??= mkdtempSync(path.join(tmpdir(), "mock-asap-"));
    const file = path.join(this.#folder, "bundle.pem");
    if (!isWritten) writeFileSync(file, `${[this.caPem.trim(), ...rootCertificates].join("\n")}\n`);
    return file;
  }
}

/** Python and npm read variable names in any letter case, and npm treats `-` as `_`. @param {string} name */
function normalizeName(name) {
  return name.toLowerCase().replaceAll("-", "_");
}

exports.ClientSettings = ClientSettings;
