"use strict";

const { resolve } = require("node:path");
const { stringify } = require("../json.js");
const { RawResponse } = require("./response.js");

/** @import * as api from "../../types/index.js" */

/** The responders that forward the request to the real server. @type {WeakSet<object>} */
const transformers = new WeakSet();

/** @type {typeof api.respondWith} */
const respondWith = {
  text: (text) => ruleResponder(() => ({ text: String(text) })),
  html: (html) => ruleResponder(() => ({ html: String(html) })),
  json: (value) => ruleResponder(() => ({ text: stringify(value) ?? "", headers: { "content-type": "application/json" } })),

  file(path) {
    const file = resolve(path);
    return ruleResponder(() => ({ file }));
  },

  serveStatic(pathToCut, folder) {
    const rule = { static: { strip: pathToCut.replace(/^\/?/, "/"), dir: resolve(folder) } };
    return ruleResponder(() => rule);
  },

  jsonTransformer(onResponse, onRequest) {
    const transform = { response: onResponse ?? undefined, request: onRequest ?? undefined };
    const responder = ruleResponder(() => (onResponse || onRequest ? { transform } : { forward: {} }));
    transformers.add(responder);
    return responder;
  },
};

/**
 * The proxy builds the response from the rule. The result is a raw responder, so another one can delegate to it.
 * @param {() => api.Respond} rule
 * @returns {api.RawResponder}
 */
function ruleResponder(rule) {
  return ({ proxyToClientResponse }) => RawResponse.respondByRule(/** @type {RawResponse} */ (proxyToClientResponse), rule());
}

exports.respondWith = respondWith;
exports.transformers = transformers;
