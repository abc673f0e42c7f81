"use strict";

const { inspect } = require("node:util");

/** Errors from test code that the proxy called, stored until a later API call can throw them. */
class Failures {
  /** @type {Error | undefined} */
  #first;
  #others = 0;

  /** @param {Error} error */
  add(error) {
    if (this.#first) this.#others += 1;
    else this.#first = error;
  }

  /** Returns the first error, with a count of the others in its message, and clears them all. */
  take() {
    const [first, others] = [this.#first, this.#others];
    this.#first = undefined;
    this.#others = 0;
    if (!first || others === 0) return first;
    return new Error(`${first.message} (and ${others} more)`, { cause: first.cause });
  }

  throwIfAny() {
    const error = this.take();
    if (error) throw error;
  }
}

/** Avoids `instanceof`: anything can be thrown, and an error may come from another realm. @param {any} thrown */
function messageOf(thrown) {
  const message = typeof thrown === "string" ? thrown : thrown?.message;
  return typeof message === "string" ? message : inspect(thrown);
}

exports.Failures = Failures;
exports.messageOf = messageOf;
