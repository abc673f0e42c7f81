"use strict";

const { text } = require("node:stream/consumers");
const { RawContext } = require("./context.js");
const { RawRequest } = require("./request.js");
const { RawResponse } = require("./response.js");

/** @import { IncomingMessage } from "node:http" */
/** @import { Writable } from "node:stream" */
/** @import { Call } from "../call.js" */
/** @import { HookName } from "./context.js" */
/** @import { Relay } from "./relay.js" */

/** They describe the connection to the proxy, or a length that a hook may change. */
const DROPPED_HEADERS = ["connection", "keep-alive", "transfer-encoding", "content-length"];

/** Takes a request to the real server and its response back, through the hooks and filters of its context. */
class HookedExchange {
  #call;
  #context;
  #state;
  #hasFailed = false;

  /** @param {Call} call @param {RawContext} context */
  constructor(call, context) {
    this.#call = call;
    this.#context = context;
    this.#state = RawContext.stateOf(context);
  }

  /** @param {Relay} relay */
  start(relay) {
    this.#runHooks("onRequest", "ON_REQUEST_ERROR", () => this.#sendRequest(relay));
  }

  /** An error is the test's failure, unless an `onError` hook answers. @param {string} kind @param {unknown} error */
  fail(kind, error) {
    this.#recover(kind, error, () => this.#call.fail(error));
  }

  /** @param {Relay} relay */
  #sendRequest(relay) {
    const context = this.#context;
    const { isSSL, clientToProxyRequest, proxyToClientResponse, proxyToServerRequestOptions } = context;
    if (this.#isOver) return;
    const request = relay.request(isSSL, proxyToServerRequestOptions, this.#state.rule);
    context.proxyToServerRequest = request;
    // Node frames a body of unknown length only for some methods.
    if (this.#call.hasBody && !request.hasHeader("content-length")) request.setHeader("transfer-encoding", "chunked");
    proxyToClientResponse.once("close", () => request.destroy());
    request.on("error", (error) => this.#breakOff("PROXY_TO_SERVER_REQUEST_ERROR", error));
    request.on("response", (response) => this.#guard("ON_RESPONSE_ERROR", () => this.#receiveResponse(response)));
    // The responder may have read the request's own stream.
    this.#pump("Request", RawRequest.bodyOf(clientToProxyRequest), this.#state.requestFilters, request);
  }

  /** @param {IncomingMessage} response */
  async #receiveResponse(response) {
    const client = this.#context.proxyToClientResponse;
    response.on("error", (error) => this.#breakOff("SERVER_TO_PROXY_RESPONSE_ERROR", error));

    if (/^mock-asap; error=/.test(String(response.headers["proxy-status"]))) {
      const message = await text(response);
      return this.#recover("PROXY_TO_SERVER_REQUEST_ERROR", new Error(message.trim()), () => {
        this.#writeHead(response);
        client.end(message);
      });
    }

    this.#context.serverToProxyResponse = response;
    this.#runHooks("onResponse", "ON_RESPONSE_ERROR", () => {
      if (this.#isOver) return;
      this.#writeHead(response);
      client.flushHeaders();
      this.#pump("Response", response, this.#state.responseFilters, client);
    });
  }

  /** @param {IncomingMessage} response */
  #writeHead({ statusCode = 502, headers }) {
    const client = this.#context.proxyToClientResponse;
    const kept = Object.entries(headers).filter(([name]) => !DROPPED_HEADERS.includes(name));
    RawResponse.withoutCors(client);
    client.writeHead(statusCode, Object.fromEntries(kept));
  }

  /**
   * The stream does not wait for a data hook, since one that collects the body need never call back.
   * @param {"Request" | "Response"} side
   * @param {NodeJS.ReadableStream} source @param {NodeJS.ReadWriteStream[]} filters @param {Writable} destination
   */
  #pump(side, source, filters, destination) {
    const label = side.toUpperCase();
    let filtered = source;
    for (const filter of filters) {
      filter.on("error", (error) => this.fail(`${label}_FILTER_ERROR`, error));
      filtered = filtered.pipe(filter);
    }
    destination.on("drain", () => filtered.resume());
    filtered.on("data", (chunk) => {
      /** @param {unknown} result */
      const write = (result) => result && !destination.destroyed && !destination.write(result) && filtered.pause();
      this.#runHooks(`on${side}Data`, `ON_${label}_DATA_ERROR`, write, [chunk]);
    });
    filtered.on("end", () => this.#runHooks(`on${side}End`, `ON_${label}_END_ERROR`, () => destination.end()));
    // A hook may have paused it.
    source.resume();
  }

  /**
   * Calls each hook without waiting for the one before, and `then` once all have called back.
   * @param {HookName} name @param {string} kind @param {(chunk: unknown) => unknown} then
   * @param {unknown[]} data For a data hook, the chunk. Each hook may replace it.
   */
  #runHooks(name, kind, then, data = []) {
    const hooks = this.#hooks(name);
    let waiting = hooks.length;
    const finish = () => this.#guard(kind, () => then(data[0]));
    /** @param {unknown} error @param {unknown} chunk */
    const callback = (error, chunk) => {
      if (error) return this.fail(kind, error);
      if (data.length > 0) data[0] = chunk;
      waiting -= 1;
      if (waiting === 0) finish();
    };
    if (waiting === 0) finish();
    for (const hook of hooks) this.#guard(kind, () => hook(this.#context, ...data, callback));
  }

  /** @param {string} kind @param {() => unknown} work */
  async #guard(kind, work) {
    try {
      if (!this.#hasFailed) await work();
    } catch (error) {
      this.fail(kind, error);
    }
  }

  /** A broken connection is passed on to the client, and is no failure. @param {string} kind @param {Error} error */
  #breakOff(kind, error) {
    if (!this.#isOver) this.#recover(kind, error, () => this.#context.proxyToClientResponse.destroy());
  }

  /** @param {string} kind @param {unknown} error @param {() => void} otherwise For when no hook ends the response. */
  #recover(kind, error, otherwise) {
    if (this.#hasFailed) return;
    this.#hasFailed = true;
    const hooks = this.#hooks("onError");
    try {
      for (const hook of hooks) hook(this.#context, error, kind);
      if (hooks.length === 0 || !this.#isOver) otherwise();
    } catch (thrown) {
      this.#call.fail(thrown);
    }
  }

  /** @param {HookName} name */
  #hooks(name) {
    return this.#state.hooks.filter((entry) => entry.name === name).map(({ hook }) => hook);
  }

  get #isOver() {
    const { writableEnded, destroyed } = this.#context.proxyToClientResponse;
    return writableEnded || destroyed;
  }
}

exports.HookedExchange = HookedExchange;
