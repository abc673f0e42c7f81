"use strict";

const { PassThrough } = require("node:stream");

/** @type {object | undefined} */
let prototype;

/** Node does not export the class of HTTP/2 client sessions, so this makes one that never connects. */
function clientSessionPrototype() {
  if (!prototype) {
    const socket = Object.assign(new PassThrough(), { connecting: true });
    const session = require("node:http2").connect("http://localhost", { createConnection: () => socket });
    prototype = Object.getPrototypeOf(session);
    session.destroy();
  }
  return prototype;
}

/**
 * The origin that a session was opened for. Node keeps it under private symbols.
 * @param {any} session @returns {string | undefined}
 */
function originOf(session) {
  const [protocol, authority] = ["protocol", "authority"].map((name) => {
    const key = Object.getOwnPropertySymbols(session).find((symbol) => symbol.description === name);
    return key && session[key];
  });
  if (!protocol || !authority) return undefined;
  // An IPv6 address may have lost its brackets there.
  return `${protocol}//${authority.replace(/^([^[]*:.*)(:\d+)$/, "[$1]$2")}`;
}

module.exports = { clientSessionPrototype, originOf };
