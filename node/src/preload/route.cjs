"use strict";

// Sends this thread's HTTP requests through a proxy or a scope. Every client ends up in `net.Socket`'s
// `connect`, so that is where they are caught, whichever agent or dispatcher they bring.

const net = require("node:net");
const { carryScopes } = require("./baggage/carry.cjs");
const { endpointOf } = require("./endpoint.cjs");
const { watchTlsLayers } = require("./handles.cjs");
const { watchHttpClients } = require("./http-clients.cjs");
const { failBlockedTunnels } = require("./other-proxy.cjs");
const { Patches } = require("./patches.cjs");
const { withTls } = require("./prepare-clients.cjs");
const { ProxyClient } = require("./proxy-client.cjs");
const { redirect } = require("./redirect.cjs");
const { refuseDirectSockets } = require("./refuse.cjs");

/** @import { ProxySettings } from "./proxy-client.cjs" */

/** Only one may be started at a time. */
class Route {
  #proxy;
  #tunnel;
  #patches = new Patches();

  /**
   * @param {ProxySettings | null} proxy Under `--isolate` there is none, as the network leads to it.
   * @param {string[]} tunnel The hosts that `--tunnel` names.
   */
  constructor(proxy, tunnel) {
    this.#proxy = proxy;
    this.#tunnel = tunnel;
  }

  start() {
    const patches = (this.#patches = new Patches());
    if (this.#proxy) {
      redirectHttpClients(patches, new ProxyClient(this.#proxy, net.Socket.prototype.connect));
      failBlockedTunnels(patches);
      withTls(patches, (prototype) => watchTlsLayers(patches, prototype));
    }
    carryScopes(patches, this.#tunnel);
  }

  stop() {
    this.#patches.undo();
  }
}

/** @param {Patches} patches @param {ProxyClient} proxy */
function redirectHttpClients(patches, proxy) {
  const isForHttpClient = watchHttpClients(patches);
  const markDirect = refuseDirectSockets(patches, proxy);

  patches.wrap(net.Socket.prototype, "connect", (connect, socket, args) => {
    const [options, listener] = connectArguments(args);
    const endpoint = options.path ? undefined : endpointOf(options.host, options.port);
    if (endpoint && !proxy.isKnownPort(endpoint)) {
      if (isForHttpClient(endpoint, options)) {
        redirect(socket, endpoint, proxy, (changes) => connect.call(socket, { ...options, ...changes }, listener));
        return socket;
      }
      markDirect(socket, endpoint);
    }
    return connect.apply(socket, args);
  });
}

/**
 * Reads each form of `connect`'s arguments. `net.connect` passes them as one array.
 * @param {any[]} args
 * @returns {[Record<string, any>, (() => void) | undefined]}
 */
function connectArguments(args) {
  const list = Array.isArray(args[0]) ? args[0] : args;
  const [first, second] = list;
  const listener = typeof list.at(-1) === "function" ? list.at(-1) : undefined;
  if (typeof first === "object" && first !== null) return [first, listener];
  return [{ port: first, host: typeof second === "string" ? second : undefined }, listener];
}

exports.Route = Route;
