"use strict";

// `mock-asap/register`: the preload, for a process that neither `mock-asap run` nor `env()` sets up.

const { readFileSync } = require("node:fs");
const { needsPreload, preload, requireOption } = require("./preload/preload.cjs");

if (needsPreload()) register(process.env);

/** @param {NodeJS.ProcessEnv} env */
function register(env) {
  const url = env.HTTPS_PROXY || env.https_proxy || env.HTTP_PROXY || env.http_proxy || env.MOCK_ASAP_URL;
  if (!url) return process.emitWarning("mock-asap/register mocks nothing, because HTTPS_PROXY does not name the proxy");
  // The value may have a password, so it is not shown.
  if (!/^http:\/\//i.test(url) || !URL.canParse(url)) {
    throw new Error("mock-asap/register needs a proxy URL such as http://localhost:8889 in HTTPS_PROXY");
  }
  preload({
    proxy: { url, controlUrl: env.MOCK_ASAP_CONTROL_URL || `${new URL(url).origin}/__mock`, token: env.MOCK_ASAP_TOKEN },
    caPem: env.NODE_EXTRA_CA_CERTS ? readCa(env.NODE_EXTRA_CA_CERTS) : undefined,
    tunnel: env.MOCK_ASAP_TUNNEL?.split(",") ?? [],
    nodeOption: requireOption(__filename),
  });
}

/** Node itself warns if it cannot read the file. @param {string} file */
function readCa(file) {
  try {
    return /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/.exec(readFileSync(file, "latin1"))?.[0];
  } catch {
    return undefined;
  }
}
