"use strict";

const { describeBlocked } = require("./blocked.js");
const { VerificationError } = require("./errors.js");
const { requireData, toRule } = require("./functions.js");
const { forPlaywright, forPuppeteer } = require("./launch-options.js");

/** @import * as api from "../types/index.js" */
/** @import { ClientSettings } from "./client-settings.js" */
/** @import { Control } from "./control.js" */
/** @import { Failures } from "./failures.js" */
/** @import { Interception } from "./intercept.js" */
/** @import { Peer } from "./peer.js" */

/**
 * @typedef {object} Parts
 * @property {string} name How messages name the proxy or the scope.
 * @property {Control} control
 * @property {ClientSettings} clientSettings
 * @property {Peer} peer
 * @property {Failures} failures
 * @property {() => Promise<void>} end Stops the child process, or deletes the scope.
 */

/** What a proxy and a scope have in common. @implements {api.Mocks} */
class Mocks {
  #parts;
  /** @type {Promise<void> | undefined} */
  #closing;
  /** The latest, even if it has been disposed of. @type {Interception | undefined} */
  #interception;

  /** @param {Parts} parts */
  constructor(parts) {
    this.#parts = parts;
    this.url = parts.clientSettings.url;
  }

  get caPem() {
    return this.#parts.clientSettings.caPem;
  }

  get inspectorUrl() {
    const { url, token } = this.#parts.control;
    return token ? `${url}/#token=${encodeURIComponent(token)}` : `${url}/`;
  }

  /** @param {api.Stub} stub @returns {Promise<api.StubHandle>} */
  async stub(stub) {
    const { control, peer } = this.#parts;
    const handlers = new Map();
    const rule = toRule(stub, handlers);
    try {
      await Promise.all([...handlers].map(([name, handler]) => peer.serve(name, handler)));
      const { ids, warnings = [] } = await control.request("POST", "/stubs", [rule]);
      return this.#stubHandle(ids[0], [...handlers.keys()], emitWarnings(`stub ${ids[0]}`, warnings));
    } catch (error) {
      await peer.stop([...handlers.keys()]);
      throw error;
    }
  }

  /** @param {{ keep?: "files" }} options */
  async reset(options = {}) {
    const { control, peer, failures } = this.#parts;
    const { names } = peer;
    // Send every option, so that the proxy rejects a misspelt one instead of dropping the rule files' stubs.
    const given = Object.entries(options).filter(([, value]) => value !== undefined);
    await this.#warnOfBlocked();
    await control.request("POST", `/reset?${new URLSearchParams(given)}`);
    await Promise.all([peer.stop(names), peer.roundTrip()]);
    failures.throwIfAny();
  }

  async requests() {
    return (await this.#parts.control.request("GET", "/requests")).requests;
  }

  /** @param {api.Verification & { stub?: string }} expected */
  async verify(expected = {}) {
    const { control, peer, failures } = this.#parts;
    try {
      const { requests, warnings = [] } = await control.request("POST", "/verify", requireData(expected, "verification"));
      emitWarnings("a verification", warnings);
      // The proxy does not know of a function that failed after its request had ended.
      failures.throwIfAny();
      return requests;
    } catch (error) {
      if (error instanceof VerificationError) {
        await peer.roundTrip();
        const failure = failures.take();
        if (failure) error.cause = failure.cause;
      }
      throw error;
    }
  }

  /** @param {object} subject */
  async explain(subject) {
    return this.#parts.control.request("POST", "/explain", requireData(subject, "subject"));
  }

  state() {
    return this.#parts.control.request("GET", "/state");
  }

  /** @param {Record<string, unknown>} state */
  async replaceState(state) {
    await this.#parts.control.request("PUT", "/state", requireData(state, "state"));
  }

  /** @template {object} T @param {T & { args?: readonly string[] }} [options] */
  playwrightOptions(options) {
    return { .../** @type {T} */ (options), ...forPlaywright(this, options ?? {}) };
  }

  /** @template {object} T @param {T & { args?: readonly string[] }} [options] */
  puppeteerOptions(options) {
    return { .../** @type {T} */ (options), ...forPuppeteer(this, options ?? {}) };
  }

  /** @param {Record<string, string | undefined>} base */
  env(base = process.env) {
    return this.#parts.clientSettings.environment(base);
  }

  /** @returns {api.Interception} */
  intercept() {
    const { clientSettings, name } = this.#parts;
    if (this.#closing) throw new Error(`${name} has been closed`);
    // It is loaded only now, as it loads Node's TLS and HTTP/2.
    const { Interception } = require("./intercept.js");
    return (this.#interception = new Interception(clientSettings, name));
  }

  async close() {
    this.#closing ??= this.#shutDown();
    await this.#closing;
    this.#parts.failures.throwIfAny();
  }

  [Symbol.asyncDispose]() {
    return this.close();
  }

  async #shutDown() {
    const { clientSettings, peer, end } = this.#parts;
    try {
      await this.#interception?.dispose();
      await this.#warnOfBlocked();
      await peer.roundTrip();
      await end();
    } finally {
      await peer.close();
      clientSettings.removeFiles();
    }
  }

  /** A test runner shows this with the test, whose own error may be only "expected 200, got 501". */
  async #warnOfBlocked() {
    if (!this.#interception) return;
    // If the proxy has gone, the caller's next step says so.
    const { requests = [] } = await this.#parts.control.request("GET", "/requests?brief").catch(() => ({}));
    const blocked = describeBlocked(requests);
    if (blocked) console.warn(blocked);
  }

  /** @param {string} id @param {string[]} callbacks @param {string[]} warnings @returns {api.StubHandle} */
  #stubHandle(id, callbacks, warnings) {
    const { control, peer } = this.#parts;
    const remove = async () => {
      if (this.#closing) return;
      await control.remove(`/stubs/${id}`);
      await peer.stop(callbacks);
    };
    return {
      id,
      warnings,
      requests: async () => (await control.request("GET", `/requests?stub=${id}`)).requests,
      verify: (expected) => this.verify({ ...expected, stub: id }),
      release: async (which = {}) => (await control.request("POST", `/stubs/${id}/release`, which)).released,
      async push(send, options) {
        return (await control.request("POST", `/stubs/${id}/push`, { ...options, send: requireData(send, "send") })).sent;
      },
      remove,
      [Symbol.asyncDispose]: remove,
    };
  }
}

/**
 * Emits warnings, and returns them. Their places are left out, as they are in JSON that the caller never saw.
 * @param {string} subject @param {string[]} placed
 */
function emitWarnings(subject, placed) {
  const warnings = placed.map((warning) => warning.replace(/^request:\d+:\d+: /, ""));
  for (const warning of warnings) process.emitWarning(`mock-asap: ${subject}: ${warning}`, { code: "MOCK_ASAP_STUB" });
  return warnings;
}

exports.Mocks = Mocks;
