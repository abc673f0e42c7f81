"use strict";

/** @import { SinonStatic } from "sinon" */

/** Loaded on first use, so that the rest of the package works without it. @returns {SinonStatic} */
function loadSinon() {
  try {
    return require("sinon");
  } catch (cause) {
    throw new Error("`stub` and `match` need Sinon, which could not be loaded: npm install --save-dev sinon", { cause });
  }
}

/**
 * Sinon gives `import` and `require` separate copies. A stub treats the other copy's matcher as a plain object, which
 * silently matches nothing. Sinon recognises matchers by prototype, so this links the two prototypes.
 * @param {SinonStatic} other
 */
function acceptMatchersOf(other) {
  const [ours, theirs] = [loadSinon(), other].map((sinon) => Object.getPrototypeOf(sinon.match.any));
  if (ours !== theirs) Object.setPrototypeOf(theirs, ours);
}

exports.acceptMatchersOf = acceptMatchersOf;
exports.loadSinon = loadSinon;
