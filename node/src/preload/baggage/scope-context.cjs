"use strict";

const { AsyncLocalStorage } = require("node:async_hooks");

/** @typedef {string | undefined} ScopeId It is undefined for work that belongs to no scope. */

/** Knows on behalf of which scope the running code works. */
class ScopeContext {
  /** Until the first scope comes, there is nothing to keep apart. */
  isInUse = false;
  /** @type {AsyncLocalStorage<ScopeId>} */
  #storage = new AsyncLocalStorage();
  /** @type {WeakMap<object, ScopeId>} */
  #owners = new WeakMap();

  get current() {
    return this.#storage.getStore();
  }

  /** @template T @param {ScopeId} id @param {() => T} work @returns {T} */
  run(id, work) {
    return this.isInUse ? this.#storage.run(id, work) : work();
  }

  /**
   * Runs the listeners of `emitter` in this scope. By itself, a listener runs in the scope of whatever
   * caused the event, such as a connection that another request opened.
   * @param {any} emitter @param {ScopeId} id
   */
  bind(emitter, id) {
    if (!this.isInUse) return;
    if (!this.#owners.has(emitter)) {
      const { emit } = emitter;
      const value = (/** @type {unknown[]} */ ...args) => this.run(this.#owners.get(emitter), () => emit.apply(emitter, args));
      Object.defineProperty(emitter, "emit", { value, writable: true, configurable: true });
    }
    this.#owners.set(emitter, id);
  }

  end() {
    this.isInUse = false;
    this.#storage.disable();
  }
}

exports.ScopeContext = ScopeContext;
