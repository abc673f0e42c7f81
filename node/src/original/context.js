"use strict";

const { URL } = require("node:url");

/** @import { IncomingMessage, ClientRequest } from "node:http" */
/** @import * as api from "../../types/index.js" */
/** @import { RawRequest } from "./request.js" */
/** @import { RawResponse } from "./response.js" */

const HOOKS = /** @type {const} */ ([
  "onError",
  "onRequest",
  "onRequestData",
  "onRequestEnd",
  "onResponse",
  "onResponseData",
  "onResponseEnd",
]);

/** @typedef {typeof HOOKS[number]} HookName */
/**
 * What a responder has asked to happen when the request goes on. `rule` is that of a `jsonTransformer`.
 * @typedef {object} State
 * @property {{ name: HookName, hook: Function }[]} hooks
 * @property {NodeJS.ReadWriteStream[]} requestFilters
 * @property {NodeJS.ReadWriteStream[]} responseFilters
 * @property {api.Respond} [rule]
 * @property {api.Next} next
 */

/** By response, since a responder may hand on a copy of its context. @type {WeakMap<object, State>} */
const states = new WeakMap();

/** What a raw responder gets, in the shape of http-mitm-proxy's context. @implements {api.MitmContext} */
class RawContext {
  /** @type {ClientRequest | undefined} */
  proxyToServerRequest;
  /** @type {IncomingMessage | undefined} */
  serverToProxyResponse;
  #state;
  #initialTarget;

  /** @param {string} url @param {RawRequest} request @param {RawResponse} response @param {api.Next} next */
  constructor(url, request, response, next) {
    const { protocol, hostname, port } = new URL(/^\w+:\/\/[^/?]*/.exec(url)?.[0] ?? url);
    this.isSSL = protocol === "https:";
    this.clientToProxyRequest = request;
    this.proxyToClientResponse = response;
    /** @type {api.UpstreamOptions} */
    this.proxyToServerRequestOptions = {
      method: request.method,
      host: hostname.replace(/^\[(.*)\]$/, "$1"),
      port: Number(port) || (this.isSSL ? 443 : 80),
      path: request.url,
      headers: Object.fromEntries(Object.entries(request.headers).filter(([name]) => !name.startsWith("proxy-"))),
    };
    this.#state = /** @type {State} */ ({ hooks: [], requestFilters: [], responseFilters: [], next });
    states.set(response, this.#state);
    this.#initialTarget = this.#target();
  }

  /** @param {api.RawContext} context */
  static stateOf(context) {
    return /** @type {State} */ (states.get(context.proxyToClientResponse));
  }

  /** Whether the responder has a hand in the request that goes on, or in its response. @param {RawContext} context */
  static isHooked(context) {
    const { hooks, requestFilters, responseFilters } = context.#state;
    return hooks.length + requestFilters.length + responseFilters.length > 0 || context.#target() !== context.#initialTarget;
  }

  onError = this.#adderOf("onError");
  onRequest = this.#adderOf("onRequest");
  onRequestData = this.#adderOf("onRequestData");
  onRequestEnd = this.#adderOf("onRequestEnd");
  onResponse = this.#adderOf("onResponse");
  onResponseData = this.#adderOf("onResponseData");
  onResponseEnd = this.#adderOf("onResponseEnd");

  /** @param {NodeJS.ReadWriteStream} filter */
  addRequestFilter(filter) {
    this.#state.requestFilters.push(filter);
    return this;
  }

  /** @param {NodeJS.ReadWriteStream} filter */
  addResponseFilter(filter) {
    this.#state.responseFilters.push(filter);
    return this;
  }

  /** @param {api.RawHooks} hooks */
  use(hooks) {
    for (const name of HOOKS) if (hooks[name]) this[name](hooks[name]);
    return this;
  }

  /** @param {HookName} name @returns {(hook: Function) => this} */
  #adderOf(name) {
    return (hook) => {
      if (typeof hook !== "function") throw new TypeError(`${name} takes a function`);
      this.#state.hooks.push({ name, hook });
      return this;
    };
  }

  #target() {
    const { method, host, hostname, port, path, auth, headers } = this.proxyToServerRequestOptions;
    return JSON.stringify([this.isSSL, method, host, hostname, port, path, auth, headers]);
  }
}

exports.RawContext = RawContext;
