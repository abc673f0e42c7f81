"use strict";

const { validateHeaderName, validateHeaderValue } = require("node:http");
const { Writable } = require("node:stream");
const { WINDOW } = require("../call.js");
const { answer } = require("../functions.js");

/** @import { OutgoingHttpHeader, OutgoingHttpHeaders } from "node:http" */
/** @import { Readable } from "node:stream" */
/** @import * as api from "../../types/index.js" */
/** @import { Call } from "../call.js" */

/** A response in the manner of Node's. @implements {api.RawResponse} */
class RawResponse extends Writable {
  statusCode = 200;
  headersSent = false;
  /** @type {Map<string, OutgoingHttpHeader>} */
  #headers = new Map();
  #call;
  #request;
  #isStreaming = false;
  #isEnding = false;
  /** A body that `end` gave all at once. @type {Buffer} */
  #whole = Buffer.alloc(0);

  /** @param {Call} call @param {Readable} request */
  constructor(call, request) {
    super();
    this.#call = call;
    this.#request = request;
    call.onOver = () => this.destroy();
    this.on("error", (error) => {
      // `pipeline` passes on the news that the client has left.
      if (!call.isOver) call.fail(error);
    });
  }

  /** Answers by `rule`, with the status and headers that have been set. @param {RawResponse} response @param {api.Respond} rule */
  static follow(response, rule) {
    const status = response.statusCode === 200 ? undefined : response.statusCode;
    answer(response.#call, { ...rule, status, headers: { ...rule.headers, ...response.#headerRule() } });
  }

  /** @param {string} name @param {OutgoingHttpHeader} value */
  setHeader(name, value) {
    if (this.headersSent) throw new Error(`cannot set ${name}: the headers have been sent`);
    validateHeaderName(name);
    validateHeaderValue(name, /** @type {string} */ (value));
    this.#headers.set(name.toLowerCase(), value);
    return this;
  }

  /** @param {string} name */
  getHeader(name) {
    return this.#headers.get(name.toLowerCase());
  }

  /** @param {string} name */
  hasHeader(name) {
    return this.#headers.has(name.toLowerCase());
  }

  /** @param {string} name */
  removeHeader(name) {
    this.#headers.delete(name.toLowerCase());
  }

  /**
   * @param {number} status
   * @param {string | OutgoingHttpHeaders | string[]} [reasonOrHeaders]
   * @param {OutgoingHttpHeaders | string[]} [headers]
   */
  writeHead(status, reasonOrHeaders, headers) {
    const given = (typeof reasonOrHeaders === "object" ? reasonOrHeaders : headers) ?? {};
    for (const [name, value] of Array.isArray(given) ? grouped(given.flat()) : Object.entries(given)) {
      if (value !== undefined) this.setHeader(name, value);
    }
    this.statusCode = status;
    this.headersSent = true;
    return this;
  }

  flushHeaders() {
    if (this.#isStreaming) return;
    this.#isStreaming = this.headersSent = true;
    // The responder may yet read the request, and after the head it would be too late to ask.
    this.#keepRequestBody();
    this.#call.respond({ status: this.statusCode, headers: this.#headerRule() }, { stream: true });
  }

  /** @param {any[]} args */
  end(...args) {
    this.#isEnding = this.writableLength === 0;
    this.headersSent = true;
    return super.end(...args);
  }

  /** @param {Buffer} chunk @param {string} _encoding @param {(error?: Error) => void} done */
  _write(chunk, _encoding, done) {
    if (this.#isEnding && !this.#isStreaming && chunk.length <= WINDOW) {
      this.#whole = chunk;
      return done();
    }
    this.flushHeaders();
    this.#call.write(chunk).then(() => done(), done);
  }

  /** @param {(error?: Error) => void} done */
  _final(done) {
    if (this.#isStreaming) {
      this.#call.end();
    } else {
      if (this.#request.readableFlowing !== null) this.#keepRequestBody();
      const body = [204, 304].includes(this.statusCode) ? {} : { base64: this.#whole.toString("base64") };
      this.#call.respond({ ...body, status: this.statusCode, headers: { "content-type": null, ...this.#headerRule() } });
    }
    done();
  }

  /** @param {Error | null} error @param {(error: Error | null) => void} done */
  _destroy(error, done) {
    // Destroying a response is a way to mock a broken connection, and no failure.
    if (!error && !this.writableFinished && !this.#call.isOver) {
      if (this.#isStreaming) this.#call.abort("the responder destroyed the response");
      else this.#call.respond({ fault: "close" });
    }
    done(error);
  }

  #keepRequestBody() {
    // Whoever reads the request hears of a failure.
    this.#call.body().catch(() => {});
  }

  /** Framing is the proxy's business. */
  #headerRule() {
    return Object.fromEntries([...this.#headers].filter(([name]) => name !== "transfer-encoding"));
  }
}

/** @param {string[]} list Names and values in turn. */
function grouped(list) {
  /** @type {Map<string, string[]>} */
  const headers = new Map();
  for (let at = 0; at < list.length; at += 2) {
    const name = list[at].toLowerCase();
    headers.set(name, [...(headers.get(name) ?? []), list[at + 1]]);
  }
  return headers;
}

exports.RawResponse = RawResponse;
