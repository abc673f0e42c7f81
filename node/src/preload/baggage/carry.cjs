"use strict";

// Carries `baggage: mock-asap=ID` from each request that a server receives to the requests that are
// made on its behalf. The proxy removes it again.

const { carryInHttp } = require("./http.cjs");
const { carryInHttp2 } = require("./http2.cjs");
const { keyNextCacheByScope } = require("./next.cjs");
const { ScopeContext } = require("./scope-context.cjs");
const { watchServers } = require("./servers.cjs");
const { keepSharedSocketsOutOfScopes } = require("./shared-sockets.cjs");
const { tunnelledHosts } = require("./tunnelled.cjs");
const { carryInUndici } = require("./undici.cjs");

/**
 * @typedef {object} Carrier
 * @property {import("../patches.cjs").Patches} patches
 * @property {ScopeContext} context
 * @property {(url: string) => boolean} isTunnelled The proxy cannot remove the member from a request to such a URL.
 */

/** @param {Carrier["patches"]} patches @param {string[]} tunnel */
function carryScopes(patches, tunnel) {
  const context = new ScopeContext();
  const carrier = { patches, context, isTunnelled: tunnelledHosts(tunnel) };
  patches.onUndo(() => context.end());
  // A pool of undici's can be found only while it is being made, which may be before any scope comes.
  carryInUndici(carrier);
  watchServers(carrier, () => {
    carryInHttp(carrier);
    carryInHttp2(carrier);
    keepSharedSocketsOutOfScopes(carrier);
    keyNextCacheByScope(carrier);
  });
}

exports.carryScopes = carryScopes;
