"use strict";

/** @import { SinonStatic } from "sinon" */

const COMMONJS_BUILD = "sinon/lib/sinon.js";

/** @type {SinonStatic | undefined} */
let loaded;

/** Loaded on first use, so that the rest of the package works without it. @returns {SinonStatic} */
function loadSinon() {
  try {
    return (loaded ??= requireSinon());
  } catch (cause) {
    throw new Error("`stub` and `match` need Sinon, which could not be loaded: npm install --save-dev sinon", { cause });
  }
}

function requireSinon() {
  try {
    return require("sinon");
  } catch (error) {
    // With jsdom, Jest resolves Sinon to its ES module for browsers, which it then cannot parse.
    const { name, code } = /** @type {NodeJS.ErrnoException} */ (error);
    if (name !== "SyntaxError" && code !== "ERR_REQUIRE_ESM") throw error;
    return require(COMMONJS_BUILD);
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
