"use strict";

const { Buffer } = require("node:buffer");
const { extname, resolve } = require("node:path");
const { isUint8Array } = require("node:util").types;
const { stringify } = require("../json.js");
const { contentTypeOf, headersOfFile } = require("./charset.js");
const { RawContext } = require("./context.js");
const { RawResponse } = require("./response.js");
const { findStaticFile, isFile, isFolder } = require("./static-file.js");

/** @import * as api from "../../types/index.js" */

/** The responders that forward the request to the real server. @type {WeakSet<object>} */
const transformers = new WeakSet();

/** @type {typeof api.respondWith} */
const respondWith = {
  text: (text) => textResponder("text/plain", text),
  html: (html) => textResponder("text/html", html),
  json: (value) => (context) => RawResponse.send(responseOf(context), "application/json", Buffer.from(stringify(value) ?? "")),

  file(path) {
    const file = resolve(path);
    return (context) => sendFile(context, isFile(file) ? file : undefined);
  },

  serveStatic(pattern, replacement) {
    if (typeof replacement !== "string" && typeof replacement !== "function") {
      throw new TypeError("respondWith.serveStatic takes the part of the path to cut, and the path to put in its place");
    }
    const base = process.cwd();
    return (context) => {
      const file = findStaticFile(context.clientToProxyRequest.url, pattern, replacement, base);
      // A browser would download a page that has no extension, where with no type it looks at the content.
      if (file && !extname(file)) return RawResponse.respondByRule(responseOf(context), { file, headers: { "content-type": null } });
      if (file || typeof pattern !== "string" || typeof replacement !== "string") return sendFile(context, file);
      const dir = resolve(base, replacement);
      if (!isFolder(dir)) return sendFile(context, undefined);
      // The proxy also finds an index.html, and does not mind a slash too many or too few.
      RawResponse.respondByRule(responseOf(context), { static: { strip: pattern.replace(/^\/?/, "/"), dir } });
    };
  },

  jsonTransformer(onResponse, onRequest) {
    const transform = { response: onResponse || undefined, request: onRequest || undefined };
    /** @type {api.RawResponder} */
    const responder = (context, next) => {
      const state = RawContext.stateOf(context);
      state.rule = onResponse || onRequest ? { transform } : { forward: {} };
      (next ?? state.next)();
    };
    transformers.add(responder);
    return responder;
  },
};

/** @param {string} type @param {unknown} content @returns {api.RawResponder} */
function textResponder(type, content) {
  return (context) => {
    const body = isUint8Array(content) ? Buffer.from(content) : Buffer.from(String(content ?? ""));
    RawResponse.send(responseOf(context), contentTypeOf(type, body), body);
  };
}

/** @param {api.RawContext} context @param {string | undefined} file */
function sendFile(context, file) {
  const response = responseOf(context);
  if (file) return RawResponse.respondByRule(response, { file, headers: headersOfFile(file) });
  response.statusCode = 404;
  RawResponse.send(response, "text/plain; charset=utf-8", Buffer.from("Not found"));
}

/** @param {api.RawContext} context */
function responseOf(context) {
  return /** @type {RawResponse} */ (context.proxyToClientResponse);
}

exports.respondWith = respondWith;
exports.transformers = transformers;
