"use strict";

// `intercept()`: the preload's work, done in a running process and undone again.

const net = require("node:net");
const { syncBuiltinESMExports } = require("node:module");
const { divertOldConnections } = require("./preload/old-connections.cjs");
const { Patches } = require("./preload/patches.cjs");
const { prepareClients } = require("./preload/prepare-clients.cjs");
const { routes } = require("./preload/process-wide.cjs");
const { isRedirected } = require("./preload/redirect.cjs");
const { Route } = require("./preload/route.cjs");
const { failWaitingRequests } = require("./waiting-requests.js");

/** @import * as api from "../types/index.js" */
/** @import { ClientSettings } from "./client-settings.js" */

/** Clients such as axios read these for each request. */
const PROXY_VARIABLE = /^(npm_config_(https?_|all_)?|(https?|all|wss?|grpc)_)proxy$/i;

/** @implements {api.Interception} */
class Interception {
  #patches = new Patches();
  /** The open sockets that lead to the proxy. @type {Set<net.Socket>} */
  #sockets = new Set();
  /** @type {Promise<unknown> | undefined} */
  #closing;

  /** @param {ClientSettings} settings @param {string} name What the requests go through, for messages. */
  constructor(settings, name) {
    const [active, patches] = [routes(), this.#patches];
    if (active.interception) {
      throw new Error(
        `this process's requests already go through ${active.interception}, and cannot go through ${name} too. ` +
          "Dispose of that interception first, or close its proxy or scope. Tests that intercept cannot run concurrently in one process",
      );
    }
    refuseSocketMocks();
    active.interception = name;
    active.preload?.stop();
    patches.onUndo(() => {
      active.interception = undefined;
      active.preload?.start();
    });

    prepareClients(patches, settings.caPem, true);
    const route = new Route(settings.proxy, settings.tunnel);
    route.start();
    patches.onUndo(() => route.stop());
    this.#watchSockets();
    failWaitingRequests(patches, ended);
    for (const [variable, value] of Object.entries(process.env)) {
      if (value && PROXY_VARIABLE.test(variable)) patches.set(process.env, variable, settings.url);
    }
    syncBuiltinESMExports();
  }

  /** Everything is restored at once. The promise only waits for the connections to close. */
  async dispose() {
    if (!this.#closing) {
      this.#patches.undo();
      syncBuiltinESMExports();
      // A pool would otherwise give them to the next test.
      this.#closing = Promise.all([...this.#sockets].map(close));
    }
    await this.#closing;
  }

  [Symbol.dispose]() {
    void this.dispose();
  }

  [Symbol.asyncDispose]() {
    return this.dispose();
  }

  #watchSockets() {
    /** @param {net.Socket} socket */
    const adopt = (socket) => {
      this.#sockets.add(socket);
      socket.once("close", () => this.#sockets.delete(socket));
    };
    this.#patches.wrap(net.Socket.prototype, "connect", (connect, socket, args) => {
      const result = connect.apply(socket, args);
      if (isRedirected(socket)) adopt(socket);
      return result;
    });
    divertOldConnections(this.#patches, adopt);
  }
}

/** These connect what they let through beneath any later patch, and so would go past ours. */
function refuseSocketMocks() {
  if (!String(net.Socket.prototype.connect).includes("__MSW_INTERNAL_CONNECTION_CONTEXT")) return;
  throw new Error(
    "intercept() cannot work while nock 15, or another user of @mswjs/interceptors, has taken over Node's sockets. " +
      "Turn that off first, as with nock.restore()",
  );
}

/** @param {net.Socket & { secureConnecting?: boolean }} socket @returns {Promise<unknown> | undefined} */
function close(socket) {
  if (socket.destroyed) return undefined;
  return new Promise((resolve) => {
    // nock 14 and MSW 2 remove all the listeners of a socket that they are done with.
    socket.on("close", resolve).on("removeListener", (_, listener) => listener === resolve && resolve(undefined));
    // Until it has connected, undici listens only for an error.
    const isAwaited = (socket.connecting || socket.secureConnecting) && socket.listenerCount("error") > 0;
    socket.destroy(isAwaited ? ended() : undefined);
  });
}

function ended() {
  return Object.assign(new Error("mock-asap's interception ended before this request was sent"), { code: "ECONNABORTED" });
}

exports.Interception = Interception;
