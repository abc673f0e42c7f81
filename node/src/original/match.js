"use strict";

const { RawRequest } = require("./request.js");
const { loadSinon } = require("./sinon.js");

/** @type {typeof import("../../types/index.js").match} */
const match = {
  url(text) {
    if (typeof text !== "string") throw new TypeError("match.url takes a string");
    /** @param {unknown} request */
    const test = (request) => {
      if (!(request instanceof RawRequest)) return false;
      const url = text.includes("://") ? RawRequest.fullUrl(request) : request.url;
      return url.includes(text) || decoded(url).includes(text);
    };
    return loadSinon().match(test, `url(${JSON.stringify(text)})`);
  },
};

/** So that `/café` matches the percent-encoded form that a browser sends. @param {string} url */
function decoded(url) {
  try {
    return decodeURI(url);
  } catch {
    return url;
  }
}

exports.match = match;
