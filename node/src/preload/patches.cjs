"use strict";

const diagnostics = require("node:diagnostics_channel");

/** Changes to Node's own modules, which can be undone together. */
class Patches {
  /** @type {(() => void)[]} */
  #undoSteps = [];
  #isUndone = false;

  /** @param {any} owner @param {string} name @param {unknown} value */
  set(owner, name, value) {
    const [original, isOwn] = [owner[name], Object.hasOwn(owner, name)];
    owner[name] = value;
    this.onUndo(() => {
      // If another library has wrapped our wrapper since, ours stays in place and only passes calls on.
      if (owner[name] !== value) return;
      if (isOwn) owner[name] = original;
      else delete owner[name];
    });
  }

  /**
   * Sends the calls of a method to `wrapper`. A `Proxy` keeps the method's name and properties.
   * @param {any} owner @param {string} name
   * @param {(original: Function, self: any, args: any[]) => unknown} wrapper
   */
  wrap(owner, name, wrapper) {
    const isOwn = Object.hasOwn(owner, name);
    /** @type {ProxyHandler<Function>} */
    const handler = {
      apply: (target, self, args) => {
        // Another library may yet replace a method that is inherited.
        const original = isOwn ? target : Object.getPrototypeOf(owner)[name];
        return this.#isUndone ? original.apply(self, args) : wrapper(original, self, args);
      },
    };
    this.set(owner, name, new Proxy(owner[name], handler));
  }

  /**
   * Changes the arguments of a constructor.
   * @param {any} owner @param {string} name @param {(args: any[]) => any[]} change
   */
  wrapConstructor(owner, name, change) {
    /** @type {ProxyHandler<Function>} */
    const handler = { construct: (original, args, target) => Reflect.construct(original, this.#isUndone ? args : change(args), target) };
    this.set(owner, name, new Proxy(owner[name], handler));
  }

  /** @param {string} name @param {(message: any) => void} listener */
  subscribe(name, listener) {
    const channel = diagnostics.channel(name);
    channel.subscribe(listener);
    this.onUndo(() => channel.unsubscribe(listener));
  }

  /** @param {() => void} step */
  onUndo(step) {
    this.#undoSteps.push(step);
  }

  undo() {
    this.#isUndone = true;
    for (const step of this.#undoSteps.splice(0).reverse()) step();
  }
}

exports.Patches = Patches;
