"use strict";

const { inspect } = require("node:util");

/** The failures of test code that the proxy called, kept until there is a caller to throw them at. */
class Failures {
  /** @type {Error | undefined} */
  #first;
  #others = 0;

  /** @param {Error} error */
  add(error) {
    if (this.#first) this.#others += 1;
    else this.#first = error;
  }

  /** Gives the first, which tells how many followed, and forgets all. */
  take() {
    const [first, others] = [this.#first, this.#others];
    this.#first = undefined;
    this.#others = 0;
    if (!first || others === 0) return first;
    return new Error(`${first.message} (and ${others} more)`, { cause: first.cause });
  }

  raise() {
    const error = this.take();
    if (error) throw error;
  }
}

/** Anything can be thrown, and an error from another realm is no instance of this one's. @param {any} thrown */
function messageOf(thrown) {
  const message = typeof thrown === "string" ? thrown : thrown?.message;
  return typeof message === "string" ? message : inspect(thrown);
}

exports.Failures = Failures;
exports.messageOf = messageOf;
