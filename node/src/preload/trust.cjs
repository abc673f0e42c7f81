"use strict";

// Makes TLS clients trust the proxy's CA, even if their own `ca` replaces NODE_EXTRA_CA_CERTS. The CA
// is not added to a client's roots: those may be shared with a server, and a root cannot be removed.

const { processWide } = require("./process-wide.cjs");

/** @import { Patches } from "./patches.cjs" */

/** What OpenSSL reports when no trusted root has signed a certificate. */
const UNKNOWN_ISSUER_CODES = [
  "CERT_SIGNATURE_FAILURE",
  "SELF_SIGNED_CERT_IN_CHAIN",
  "UNABLE_TO_GET_ISSUER_CERT",
  "UNABLE_TO_GET_ISSUER_CERT_LOCALLY",
  "UNABLE_TO_VERIFY_LEAF_SIGNATURE",
];
const MAX_CERTIFICATES = 1000;

/**
 * Node still checks the host name, or calls the client's `checkServerIdentity`.
 * @param {Patches} patches @param {object} prototype That of TLS sockets. @param {string} caPem
 */
function trustCa(patches, prototype, caPem) {
  /**
   * The certificates that were accepted, by their fingerprints. An agent may resume a session from an earlier interception.
   * @type {Map<string, Buffer>}
   */
  const accepted = processWide("certificates", new Map());

  /** @param {import("node:tls").TLSSocket} socket */
  function hasOurCertificate(socket) {
    // Node gives no certificate for a resumed session, but the session's data contains it.
    const session = socket.isSessionReused() && socket.getSession();
    if (session) return [...accepted.values()].some((der) => session.includes(der) && isIssuedBy(der, caPem));
    const { raw, fingerprint256 } = socket.getPeerCertificate();
    if (!raw || !isIssuedBy(raw, caPem)) return false;
    accepted.set(fingerprint256, raw);
    if (accepted.size > MAX_CERTIFICATES) accepted.delete([...accepted.keys()][0]);
    return true;
  }

  // Node calls this after the handshake, and then asks the handle whether the certificate was valid.
  patches.wrap(prototype, "_finishInit", (finishInit, socket, args) => {
    const handle = socket._handle;
    const isUnknown = !socket._tlsOptions.isServer && UNKNOWN_ISSUER_CODES.includes(handle?.verifyError()?.code);
    if (isUnknown && hasOurCertificate(socket)) handle.verifyError = () => null;
    return finishInit.apply(socket, args);
  });
}

/** @param {Buffer} der @param {string} caPem */
function isIssuedBy(der, caPem) {
  const { X509Certificate } = require("node:crypto");
  const [certificate, ca] = [new X509Certificate(der), new X509Certificate(caPem)];
  return certificate.checkIssued(ca) && certificate.verify(ca.publicKey);
}

exports.trustCa = trustCa;
