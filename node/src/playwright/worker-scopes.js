"use strict";

/** @import { PlaywrightWorkerArgs } from "@playwright/test" */
/** @import * as api from "../../types/index.js" */
/** @typedef {PlaywrightWorkerArgs["playwright"]} Playwright */

/** A suite that forgets to close a context in every test must not use up `--max-scopes`. */
const MAX_KEPT_SCOPES = 30;

/**
 * The scopes of one worker's tests.
 *
 * A context that is made in `beforeAll` or a worker fixture gets the proxy of the hook or test that
 * happens to be running, and outlives it. That scope is then emptied instead of ended, so the context
 * goes on with the worker's stubs.
 */
class WorkerScopes {
  #proxy;
  #propagate;
  #playwright;
  /** @type {{ scope: api.Scope, earlier: Set<object> } | undefined} */
  #running;
  /** Each emptied scope, and the contexts that use it. @type {Map<api.Scope, object[]>} */
  #kept = new Map();

  /** @param {api.MockProxy} proxy @param {readonly string[]} propagate @param {Playwright} playwright */
  static async open(proxy, propagate, playwright) {
    // The top level has no way to the application under `unmatched: "block"`.
    return new WorkerScopes(proxy, propagate, playwright, propagate.length > 0 ? await proxy.scope({ propagate }) : proxy);
  }

  /**
   * @param {api.MockProxy} proxy @param {readonly string[]} propagate @param {Playwright} playwright
   * @param {api.Mocks} shared Takes the requests that belong to no test.
   */
  constructor(proxy, propagate, playwright, shared) {
    this.#proxy = proxy;
    this.#propagate = propagate;
    this.#playwright = playwright;
    this.shared = shared;

    // Between tests Playwright gives a request context no options, so it would go to the real server.
    const { request } = playwright;
    const { newContext } = request;
    const defaults = { proxy: shared.playwrightOptions().proxy, ignoreHTTPSErrors: true };
    request.newContext = (options) => newContext.call(request, this.#running ? options : { ...defaults, ...options });
    this.restorePlaywright = () => void (request.newContext = newContext);
  }

  async beginTest() {
    const scope = await this.#proxy.scope({ propagate: this.#propagate });
    this.#running = { scope, earlier: new Set(this.#openContexts()) };
    return scope;
  }

  async endTest() {
    if (!this.#running) return;
    const { scope, earlier } = this.#running;
    this.#running = undefined;
    const open = this.#openContexts();
    for (const [kept, contexts] of this.#kept) {
      if (contexts.some((context) => open.includes(context))) continue;
      this.#kept.delete(kept);
      await kept.close();
    }
    const left = open.filter((context) => !earlier.has(context));
    if (left.length === 0 || this.#kept.size >= MAX_KEPT_SCOPES) return scope.close();
    this.#kept.set(scope, left);
    await scope.reset();
  }

  /** Playwright has no public list of them. These are what its own test runner reads. @returns {object[]} */
  #openContexts() {
    const { _allContexts, request } = /** @type {any} */ (this.#playwright);
    return [...(_allContexts?.call(this.#playwright) ?? []), ...(request._contexts ?? [])];
  }
}

exports.WorkerScopes = WorkerScopes;
