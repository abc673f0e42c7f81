"use strict";

const { Buffer } = require("node:buffer");
const { messageOf } = require("./failures.js");

/** @import { RequestHead } from "../types/index.js" */
/** @import { Peer } from "./peer.js" */
/** @typedef {(call: Call) => unknown} Handler */

/** How many bytes of a streamed body may be sent before the client has read them. */
const MAX_UNDRAINED_BYTES = 1024 * 1024;

/** The request ended before its body arrived, which is not a failure of the code that asked for it. */
class BodyLostError extends Error {}

/** One request or edit that the proxy has sent to this process. */
class Call {
  /** The edit callbacks that this call's response refers to. @type {Map<string, Handler>} */
  editors = new Map();
  hasResponded = false;
  isDone = false;
  onDone = () => {};
  #peer;
  #id;
  /** @type {Promise<Buffer> | undefined} */
  #body;
  /** @type {((body: Buffer | undefined) => void) | undefined} */
  #onBody;
  #onDrained = () => {};
  #isComplete = false;
  #sent = 0;
  #drained = 0;

  /**
   * @param {Peer} peer
   * @param {RequestHead & { id: number, has_body?: boolean, preflight?: boolean, json?: string }} message
   */
  constructor(peer, { id, method, url, headers, params, has_body = false, preflight = false, json = "null" }) {
    this.#peer = peer;
    this.#id = id;
    /** @type {RequestHead} */
    this.head = { method, url, headers, params };
    this.isPreflight = preflight;
    this.hasBody = has_body;
    this.json = json;
    if (!has_body) this.#body = Promise.resolve(Buffer.alloc(0));
  }

  /** The request's body. It must be requested before the response is sent. */
  body() {
    this.#body ??= new Promise((resolve, reject) => {
      if (this.hasResponded) return reject(new Error("the request's body must be read before the answer is given"));
      this.#onBody = (body) => (body ? resolve(body) : reject(new BodyLostError("the request ended before its body came")));
      if (this.isDone) this.#onBody(undefined);
      else this.#send("read");
    });
    return this.#body;
  }

  /** @param {unknown} respond @param {{ stream?: boolean }} [options] */
  respond(respond, options) {
    this.#sendResult("respond", { respond, ...options });
  }

  pass() {
    this.#sendResult("pass");
  }

  /** @param {string} json */
  edited(json) {
    this.#sendResult("edited", { json });
  }

  /** Appends to a streamed body, and waits while the client is behind. @param {Buffer} bytes */
  async write(bytes) {
    for (let offset = 0; offset < bytes.length && !this.isDone; offset += MAX_UNDRAINED_BYTES) {
      const chunk = bytes.subarray(offset, offset + MAX_UNDRAINED_BYTES);
      this.#send("chunk", { base64: chunk.toString("base64") });
      this.#sent += chunk.length;
      while (this.#sent - this.#drained >= MAX_UNDRAINED_BYTES && !this.isDone) {
        await new Promise((resolve) => (this.#onDrained = () => resolve(undefined)));
      }
    }
  }

  end() {
    this.#sendResult("end");
  }

  /** Responds with a 500, or aborts a streamed body. @param {string} message */
  abort(message) {
    // A lone surrogate is not valid in the proxy's JSON.
    this.#sendResult("fail", { message: Buffer.from(message).toString() });
    this.finish();
  }

  /** Aborts, and reports the error to the test. @param {any} thrown */
  fail(thrown) {
    const isClientGone = this.isDone && (thrown instanceof BodyLostError || thrown?.code === "ERR_STREAM_PREMATURE_CLOSE");
    if (isClientGone) return;
    this.#peer.report(this.wrapError(thrown));
    if (!this.#isComplete) this.abort(messageOf(thrown));
  }

  /** @param {unknown} cause */
  wrapError(cause) {
    const { method, url } = this.head;
    return new Error(`the function that handles ${method} ${url} failed: ${messageOf(cause)}`, { cause });
  }

  /** @param {Buffer} body */
  receiveBody(body) {
    this.#onBody?.(body);
  }

  /** @param {number} bytes */
  receiveDrained(bytes) {
    this.#drained = bytes;
    this.#onDrained();
  }

  finish() {
    this.isDone = true;
    this.#onBody?.(undefined);
    this.#onDrained();
    this.onDone();
  }

  /** @param {string} type @param {Record<string, unknown>} [fields] */
  #sendResult(type, fields) {
    this.#send(type, fields);
    this.hasResponded = true;
    this.#isComplete = !fields?.stream;
  }

  /** @param {string} type @param {object} [fields] */
  #send(type, fields) {
    if (!this.isDone) this.#peer.send({ type, id: this.#id, ...fields });
  }
}

exports.Call = Call;
exports.MAX_UNDRAINED_BYTES = MAX_UNDRAINED_BYTES;
