"use strict";

// Tells the sockets that HTTP clients open from all others, such as a database driver's.

const http = require("node:http");
const { isIP } = require("node:net");
const { isCalledFrom } = require("./call-stack.cjs");
const { endpointOf, endpointOfUrl } = require("./endpoint.cjs");
const { isRedirected, isTakenOver } = require("./redirect.cjs");

/** @import { Endpoint } from "./endpoint.cjs" */
/** @import { Patches } from "./patches.cjs" */

/**
 * These open a socket, or call the client's own `createConnection`, and they call no response handler.
 * The names of Node's modules for HTTP differ between its versions.
 */
const OPENERS = /^node:\S*http\S* (ClientRequest|createSocket|createConnection|connect)$/;
const HTTP_PROTOCOLS = ["h2", "http/1.1"];
/** undici does not report the end of an attempt whose client was destroyed, so some are never removed. */
const MAX_UNDICI_ATTEMPTS = 1000;

/**
 * Returns a test of whether the socket that is being connected belongs to an HTTP client.
 * @param {Patches} patches
 * @returns {(endpoint: Endpoint, options: Record<string, any>) => boolean}
 */
function watchHttpClients(patches) {
  // An agent or a connector may open its socket later, so these are the endpoints that clients wait for.
  const waiting = [watchAgents(patches), watchUndici(patches)];

  return (endpoint, options) =>
    waiting.some((attempts) => removeFirst(attempts, (wanted) => leadsTo(endpoint, wanted))) ||
    // An `http.Agent` adds this to the options that it connects with.
    "_agentKey" in options ||
    (Array.isArray(options.ALPNProtocols) && options.ALPNProtocols.some((name) => HTTP_PROTOCOLS.includes(name))) ||
    isCalledFrom(OPENERS) ||
    // A mocking library opens a second socket for a request that it lets through.
    isTakenOver(endpoint);
}

/** @param {Patches} patches */
function watchAgents(patches) {
  /** @type {Map<http.ClientRequest, Endpoint>} */
  const attempts = new Map();
  patches.wrap(http.Agent.prototype, "addRequest", (addRequest, agent, args) => {
    const [request, options] = args;
    const endpoint = options?.socketPath ? undefined : endpointOf(options?.host, options?.port);
    if (endpoint) attempts.set(request, endpoint);
    try {
      return addRequest.apply(agent, args);
    } catch (error) {
      attempts.delete(request);
      throw error;
    }
  });
  // An agent calls this when it has failed, too.
  patches.wrap(http.ClientRequest.prototype, "onSocket", (onSocket, request, args) => {
    attempts.delete(request);
    return onSocket.apply(request, args);
  });
  return attempts;
}

/** Node's `fetch` and `WebSocket`, and every copy of the npm package, report to the same channels. @param {Patches} patches */
function watchUndici(patches) {
  /** @type {Map<object, Endpoint>} */
  const attempts = new Map();

  patches.subscribe("undici:client:beforeConnect", ({ connectParams }) => {
    const endpoint = endpointOfUrl(connectParams);
    if (endpoint) attempts.set(connectParams, endpoint);
    if (attempts.size > MAX_UNDICI_ATTEMPTS) removeFirst(attempts, () => true);
  });
  for (const end of ["undici:client:connected", "undici:client:connectError"]) {
    patches.subscribe(end, ({ connectParams, socket }) => {
      if (isRedirected(socket)) return;
      const ended = endpointOfUrl(connectParams);
      removeFirst(attempts, ({ host, port }) => host === ended?.host && port === ended.port);
    });
  }
  return attempts;
}

/** A client may look the name up by itself, and connect to the address. @param {Endpoint} endpoint @param {Endpoint} wanted */
function leadsTo({ host, port }, wanted) {
  return port === wanted.port && (host === wanted.host || (isIP(host) !== 0 && isIP(wanted.host) === 0));
}

/** Returns whether there was one to remove. @param {Map<object, Endpoint>} attempts @param {(endpoint: Endpoint) => boolean} test */
function removeFirst(attempts, test) {
  for (const [key, endpoint] of attempts) {
    if (test(endpoint)) return attempts.delete(key);
  }
  return false;
}

exports.watchHttpClients = watchHttpClients;
