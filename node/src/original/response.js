"use strict";

const { Buffer } = require("node:buffer");
const { validateHeaderName, validateHeaderValue } = require("node:http");
const { Writable } = require("node:stream");
const { MAX_UNDRAINED_BYTES } = require("../call.js");
const { sendResponse } = require("../functions.js");
const { RawSocket } = require("./socket.js");

/** @import { OutgoingHttpHeader, OutgoingHttpHeaders } from "node:http" */
/** @import { Readable } from "node:stream" */
/** @import * as api from "../../types/index.js" */
/** @import { Call } from "../call.js" */

/** A response that works like Node's `ServerResponse`. @implements {api.MitmResponse} */
class RawResponse extends Writable {
  statusCode = 200;
  headersSent = false;
  /** @type {Map<string, OutgoingHttpHeader>} */
  #headers = new Map();
  #call;
  #request;
  #isStreaming = false;
  #isEnding = false;
  /** A longer body is streamed, and so has no `Content-Length`. */
  #maxWholeBytes = MAX_UNDRAINED_BYTES;
  /** @type {{ cors?: false }} */
  #modifiers = {};
  /** The body, if `end` gave all of it at once. @type {Buffer} */
  #wholeBody = Buffer.alloc(0);

  /** @param {Call} call @param {Readable} request */
  constructor(call, request) {
    super();
    this.#call = call;
    this.#request = request;
    this.socket = new RawSocket(this, call.head.url.startsWith("https:"));
    call.onDone = () => this.destroy();
    this.on("error", (error) => {
      // `pipeline` also emits an error when the client disconnects, which is not a failure.
      if (!call.isDone) call.fail(error);
    });
  }

  /**
   * Responds by `rule`, with the status and headers set so far. @param {RawResponse} response @param {api.Respond} rule
   */
  static respondByRule(response, rule) {
    const status = response.statusCode === 200 ? undefined : response.statusCode;
    sendResponse(response.#call, { ...rule, status, headers: { ...rule.headers, ...response.#headerRule() } });
  }

  /**
   * Ends with `body`. A content type that has been set stays.
   * @param {RawResponse} response @param {string} type @param {Buffer} body
   */
  static send(response, type, body) {
    if (!response.hasHeader("content-type")) response.#headers.set("content-type", type);
    response.#maxWholeBytes = body.length;
    response.end(body);
  }

  /** For a real server's response, which must not be allowed more than it was. @param {RawResponse} response */
  static withoutCors(response) {
    response.#modifiers = { cors: false };
  }

  get connection() {
    return this.socket;
  }

  get finished() {
    return this.writableEnded;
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

  /** @param {string} name @param {string | string[]} value */
  appendHeader(name, value) {
    return this.setHeader(name, [this.getHeader(name) ?? [], value].flat().map(String));
  }

  getHeaders() {
    return /** @type {OutgoingHttpHeaders} */ (Object.fromEntries(this.#headers));
  }

  getHeaderNames() {
    return [...this.#headers.keys()];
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
    for (const [name, value] of Array.isArray(given) ? groupHeaders(given.flat()) : Object.entries(given)) {
      if (value !== undefined) this.setHeader(name, value);
    }
    this.statusCode = status;
    this.headersSent = true;
    return this;
  }

  flushHeaders() {
    if (this.#isStreaming) return;
    this.#isStreaming = this.headersSent = true;
    // The responder may still read the request, whose body cannot be fetched once the head is sent.
    this.#prefetchRequestBody();
    this.#call.respond({ ...this.#modifiers, status: Number(this.statusCode), headers: this.#headerRule() }, { stream: true });
  }

  /** @param {any[]} args */
  end(...args) {
    this.#isEnding = this.writableLength === 0;
    this.headersSent = true;
    return super.end(...args);
  }

  /** @param {Buffer} chunk @param {string} _encoding @param {(error?: Error) => void} done */
  _write(chunk, _encoding, done) {
    if (this.#isEnding && !this.#isStreaming && chunk.length <= this.#maxWholeBytes) {
      this.#wholeBody = chunk;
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
      if (this.#request.readableFlowing !== null) this.#prefetchRequestBody();
      const status = Number(this.statusCode);
      const body = [204, 304].includes(status) ? {} : { base64: this.#wholeBody.toString("base64") };
      this.#call.respond({ ...body, ...this.#modifiers, status, headers: { "content-type": null, ...this.#headerRule() } });
    }
    done();
  }

  /** @param {Error | null} error @param {(error: Error | null) => void} done */
  _destroy(error, done) {
    // Destroying a response mocks a broken connection, so it is not reported as a failure.
    if (!error && !this.writableFinished && !this.#call.isDone) {
      if (this.#isStreaming) this.#call.abort("the responder destroyed the response");
      else if (!this.#call.hasResponded) this.#call.respond({ fault: "close" });
    }
    done(error);
  }

  #prefetchRequestBody() {
    // A failure is reported to whoever reads the request.
    this.#call.body().catch(() => {});
  }

  /** Leaves out `Transfer-Encoding`, because the proxy frames the body. */
  #headerRule() {
    return Object.fromEntries([...this.#headers].filter(([name]) => name !== "transfer-encoding"));
  }
}

/** @param {string[]} list Alternating names and values. */
function groupHeaders(list) {
  /** @type {Map<string, string[]>} */
  const headers = new Map();
  for (let index = 0; index < list.length; index += 2) {
    const name = list[index].toLowerCase();
    headers.set(name, [...(headers.get(name) ?? []), list[index + 1]]);
  }
  return headers;
}

exports.RawResponse = RawResponse;
