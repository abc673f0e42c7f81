"use strict";

const { startChild } = require("./child.js");
const { ClientSettings } = require("./client-settings.js");
const { Control } = require("./control.js");
const { connectDirectlyTo } = require("./direct.js");
const { Failures } = require("./failures.js");
const { Mocks } = require("./mocks.js");
const { Peer } = require("./peer.js");

/** @import * as api from "../types/index.js" */
/** @import { Parts } from "./mocks.js" */

/** @implements {api.MockProxy} */
class MockProxy extends Mocks {
  #control;
  /** @type {Set<Scope>} */
  #scopes = new Set();

  /** @param {api.StartOptions} options */
  static async start(options = {}) {
    const { url, token, stop } = await startChild(options);
    return new MockProxy(await attach(new Control(`${url}/__mock`, token), url, stop));
  }

  /** @param {string | URL} url @param {{ token?: string }} options */
  static async connect(url, { token } = {}) {
    if (!/^http:\/\//i.test(String(url))) throw new TypeError(`expected a URL such as http://localhost:8889, not ${url}`);
    const { origin } = new URL(url);
    const control = new Control(`${origin}/__mock`, token);
    // Check the token first: this reports what is wrong with it, and a failed WebSocket handshake does not.
    const endExemption = connectDirectlyTo(origin);
    await control.request("GET", "/state").finally(endExemption);
    return new MockProxy(await attach(control, origin, async () => {}));
  }

  /** @param {Parts} parts */
  constructor(parts) {
    super(parts);
    this.#control = parts.control;
  }

  /** @returns {Promise<api.Scope>} */
  async scope() {
    const { id, proxy_url } = await this.#control.request("POST", "/scopes", {});
    /** @type {Scope | undefined} */
    let scope = undefined;
    const end = async () => {
      if (scope) this.#scopes.delete(scope);
      await this.#control.remove(`/scopes/${id}`);
    };
    scope = new Scope(id, await attach(this.#control.inScope(id), proxy_url, end));
    this.#scopes.add(scope);
    return scope;
  }

  async close() {
    const scopes = await Promise.allSettled([...this.#scopes].map((scope) => scope.close()));
    await super.close();
    for (const result of scopes) if (result.status === "rejected") throw result.reason;
  }
}

/** @implements {api.Scope} */
class Scope extends Mocks {
  /** @param {string} id @param {Parts} parts */
  constructor(id, parts) {
    super(parts);
    this.id = id;
  }
}

/**
 * The peer connects whether or not functions will be served, since it keeps a scope from expiring.
 * @param {Control} control @param {string} url @param {Parts["end"]} stop
 * @returns {Promise<Parts>}
 */
async function attach(control, url, stop) {
  const endExemption = connectDirectlyTo(url);
  const end = () => stop().finally(endExemption);
  try {
    const clientSettings = new ClientSettings(url, await control.request("GET", "/ca.pem"));
    const failures = new Failures();
    const peer = await Peer.connect(control, (error) => failures.add(error));
    return { control, clientSettings, peer, failures, end };
  } catch (error) {
    await end();
    throw error;
  }
}

exports.MockProxy = MockProxy;
