"use strict";

const { isRegExp } = require("node:util").types;
const { percentDecoded, RawRequest } = require("./request.js");
const { loadSinon } = require("./sinon.js");

/** @type {typeof import("../../types/index.js").match} */
const match = {
  url(expected) {
    if (expected === undefined || expected === null) {
      throw new TypeError("match.url takes a string, a RegExp, a function or a Sinon matcher");
    }
    const test = testFor(expected);
    const name = typeof expected === "string" ? JSON.stringify(expected) : loadSinon().match(/** @type {any} */ (expected));
    // Sinon also passes in other matchers, to find out whether two `withArgs` are the same.
    return loadSinon().match((/** @type {any} */ request) => typeof request?.url === "string" && test(request), `url(${name})`);
  },
};

/** @param {any} expected @returns {(request: { url: string }) => boolean} */
function testFor(expected) {
  // `test` would start a global RegExp where its last match ended.
  if (isRegExp(expected)) return ({ url }) => url.search(expected) !== -1;
  if (typeof expected !== "string") {
    const matcher = typeof expected.test === "function" ? expected : loadSinon().match(expected);
    return ({ url }) => Boolean(matcher.test(url));
  }
  return (request) => {
    const url = expected.includes("://") && request instanceof RawRequest ? RawRequest.fullUrl(request) : request.url;
    // So that `/café` matches the form that a browser sends.
    return url.includes(expected) || percentDecoded(url, decodeURI).includes(expected);
  };
}

exports.match = match;
