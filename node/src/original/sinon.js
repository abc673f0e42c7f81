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
 * Sinon gives `import` and `require` separate copies, and a stub takes another copy's matcher for a
 * plain object, which silently matches nothing. It knows its own by their prototype.
 * @param {SinonStatic} other
 */
function acceptMatchersOf(other) {
  const [ours, theirs] = [loadSinon(), other].map((sinon) => Object.getPrototypeOf(sinon.match.any));
  if (ours !== theirs) Object.setPrototypeOf(theirs, ours);
}

exports.acceptMatchersOf = acceptMatchersOf;
exports.loadSinon = loadSinon;
