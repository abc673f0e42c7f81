"use strict";

const { resolve } = require("node:path");
const { stringify } = require("../json.js");
const { RawResponse } = require("./response.js");

/** @import * as api from "../../types/index.js" */

/** The responders that leave the answer to the real server. @type {WeakSet<object>} */
const transformers = new WeakSet();

/** @type {typeof api.respondWith} */
const respondWith = {
  text: (text) => byRule(() => ({ text: String(text) })),
  html: (html) => byRule(() => ({ html: String(html) })),
  json: (value) => byRule(() => ({ text: stringify(value) ?? "", headers: { "content-type": "application/json" } })),

  file(path) {
    const file = resolve(path);
    return byRule(() => ({ file }));
  },

  serveStatic(pathToCut, folder) {
    const rule = { static: { strip: pathToCut.replace(/^\/?/, "/"), dir: resolve(folder) } };
    return byRule(() => rule);
  },

  jsonTransformer(onResponse, onRequest) {
    const transform = { response: onResponse ?? undefined, request: onRequest ?? undefined };
    const responder = byRule(() => (onResponse || onRequest ? { transform } : { forward: {} }));
    transformers.add(responder);
    return responder;
  },
};

/**
 * The proxy makes the response. It is still a raw responder, so another can hand over to it.
 * @param {() => api.Respond} rule
 * @returns {api.RawResponder}
 */
function byRule(rule) {
  return ({ proxyToClientResponse }) => RawResponse.follow(/** @type {RawResponse} */ (proxyToClientResponse), rule());
}

exports.respondWith = respondWith;
exports.transformers = transformers;
