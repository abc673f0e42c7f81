"use strict";

// The certificates that a child process trusts. Most CA variables replace a client's roots instead of adding to
// them, so with only the proxy's CA, a tunnelled host would fail verification.

const { X509Certificate } = require("node:crypto");
const { readFileSync, readdirSync, statSync } = require("node:fs");
const path = require("node:path");
const { rootCertificates } = require("node:tls");

/** Where Debian, Fedora, openSUSE and Alpine keep their roots. */
const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];

/**
 * The proxy's CA, and then the roots of Node, of the system and of `variables`, as PEM. Only certificates are
 * copied, never a private key from the same file.
 * @param {string} caPem
 * @param {[name: string, location: string][]} variables Each names a file, or a folder of files.
 */
function caBundle(caPem, variables) {
  const trusted = new Set([caPem, ...rootCertificates].flatMap(certificatesIn));
  /** One malformed certificate makes OpenSSL refuse the whole file. @param {string} location */
  const addFrom = (location) => {
    const found = readCertificates(location).filter((pem) => trusted.has(pem) || isWellFormed(pem));
    for (const pem of found) trusted.add(pem);
    return found.length;
  };
  SYSTEM_BUNDLES.forEach(addFrom);
  for (const [location, name] of new Map(variables.map(([name, location]) => [location, name]))) {
    if (addFrom(location) === 0) {
      process.emitWarning(`mock-asap: ${name} names ${JSON.stringify(location)}, from which no certificate could be read`);
    }
  }
  return [...trusted].join("");
}

/** @param {string} location */
function readCertificates(location) {
  const files = orNone(() => readdirSync(location).map((name) => path.join(location, name)));
  return [location, ...files].flatMap((file) =>
    orNone(() => (statSync(file).isFile() ? certificatesIn(readFileSync(file, "latin1")) : [])),
  );
}

/** Each is laid out afresh, so that equal certificates are equal strings. @param {string} text */
function certificatesIn(text) {
  return Array.from(text.matchAll(/-----BEGIN CERTIFICATE-----([^-]*)-----END CERTIFICATE-----/g), ([, base64]) => {
    const lines = base64.replace(/\s/g, "").replace(/.{1,64}/g, "$&\n");
    return `-----BEGIN CERTIFICATE-----\n${lines}-----END CERTIFICATE-----\n`;
  });
}

/** @param {string} pem */
function isWellFormed(pem) {
  return orNone(() => [new X509Certificate(pem)]).length > 0;
}

/** @template T @param {() => T[]} read @returns {T[]} */
function orNone(read) {
  try {
    return read();
  } catch {
    return [];
  }
}

exports.caBundle = caBundle;
