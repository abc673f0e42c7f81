"use strict";

const { startChild } = require("./child.js");
const { ClientSettings } = require("./client-settings.js");
const { Control } = require("./control.js");
const { connectDirectlyTo } = require("./direct.js");
const { Failures } = require("./failures.js");
const { requireData } = require("./functions.js");
const { Mocks } = require("./mocks.js");
const { Peer } = require("./peer.js");

/** @import * as api from "../types/index.js" */
/** @import { Parts } from "./mocks.js" */

/** @implements {api.MockProxy} */
class MockProxy extends Mocks {
  #parts;
  /** @type {Set<Scope>} */
  #scopes = new Set();

  /** @param {api.StartOptions} options */
  static async start(options = {}) {
    const { url, token, stop } = await startChild(options);
    return new MockProxy(await attachToProxy(url, token, stop));
  }

  /** @param {string | URL} url @param {{ token?: string }} options */
  static async connect(url, { token } = {}) {
    if (!/^http:\/\//i.test(String(url))) throw new TypeError(`expected a URL such as http://localhost:8889, not ${url}`);
    return new MockProxy(await attachToProxy(new URL(url).origin, token, async () => {}));
  }

  /** @param {Parts} parts */
  constructor(parts) {
    super(parts);
    this.#parts = parts;
  }

  /** @param {api.ScopeOptions} options @returns {Promise<api.Scope>} */
  async scope(options = {}) {
    const { control, clientSettings } = this.#parts;
    // An empty list is left out, for a proxy that is older than the field.
    const given = Object.entries(options).filter(([name, value]) => name !== "propagate" || value?.length !== 0);
    const { id, proxy_url } = await control.request("POST", "/scopes", requireData(Object.fromEntries(given), "options"));
    /** @type {Scope | undefined} */
    let scope = undefined;
    const end = async () => {
      if (scope) this.#scopes.delete(scope);
      await control.remove(`/scopes/${id}`);
    };
    const settings = async () => clientSettings.forScope(proxy_url);
    scope = new Scope(id, await attach(`the scope ${id}`, control.inScope(id), proxy_url, settings, end));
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

/** @param {string} url @param {string | undefined} token @param {Parts["end"]} stop */
function attachToProxy(url, token, stop) {
  const control = new Control(`${url}/__mock`, token);
  async function settings() {
    // This checks the token too. It reports what is wrong with that, and a failed WebSocket handshake does not.
    const [{ tunnel = [] }, caPem] = await Promise.all([control.request("GET", "/scopes"), control.request("GET", "/ca.pem")]);
    return new ClientSettings({ url, controlUrl: control.url, token }, caPem, tunnel);
  }
  return attach(`the proxy at ${url}`, control, url, settings, stop);
}

/**
 * The peer connects whether or not functions will be served, since it keeps a scope from expiring.
 * @param {string} name @param {Control} control @param {string} url
 * @param {() => Promise<ClientSettings>} settings @param {Parts["end"]} stop
 * @returns {Promise<Parts>}
 */
async function attach(name, control, url, settings, stop) {
  const endExemption = connectDirectlyTo(url);
  const end = () => stop().finally(endExemption);
  try {
    const clientSettings = await settings();
    const failures = new Failures();
    const peer = await Peer.connect(control, (error) => failures.add(error));
    return { name, control, clientSettings, peer, failures, end };
  } catch (error) {
    await end();
    throw error;
  }
}

exports.MockProxy = MockProxy;
