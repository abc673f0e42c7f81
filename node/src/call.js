"use strict";

const { messageOf } = require("./failures.js");

/** @import { RequestHead } from "../types/index.js" */
/** @import { Peer } from "./peer.js" */
/** @typedef {(call: Call) => unknown} Handler */

/** How far a streamed body may get ahead of its client. */
const WINDOW = 1024 * 1024;

/** The body cannot be had, which is no fault of the code that asked for it. */
class BodyLost extends Error {}

/** One request or edit that the proxy has asked about. */
class Call {
  /** The edits that this call's answer names. @type {Map<string, Handler>} */
  editors = new Map();
  isAnswered = false;
  isOver = false;
  onOver = () => {};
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
    this.json = json;
    if (!has_body) this.#body = Promise.resolve(Buffer.alloc(0));
  }

  /** The request's body. The proxy gives it only if it is asked before the answer. */
  body() {
    this.#body ??= new Promise((resolve, reject) => {
      if (this.isAnswered) return reject(new Error("the request's body must be read before the answer is given"));
      this.#onBody = (body) => (body ? resolve(body) : reject(new BodyLost("the request ended before its body came")));
      if (this.isOver) this.#onBody(undefined);
      else this.#send("read");
    });
    return this.#body;
  }

  /** @param {unknown} respond @param {{ stream?: boolean }} [options] */
  respond(respond, options) {
    this.#answer("respond", { respond, ...options });
  }

  pass() {
    this.#answer("pass");
  }

  /** @param {string} json */
  edited(json) {
    this.#answer("edited", { json });
  }

  /** Adds to a streamed body, at the pace of the client. @param {Buffer} bytes */
  async write(bytes) {
    for (let at = 0; at < bytes.length && !this.isOver; at += WINDOW) {
      const piece = bytes.subarray(at, at + WINDOW);
      this.#send("chunk", { base64: piece.toString("base64") });
      this.#sent += piece.length;
      while (this.#sent - this.#drained >= WINDOW && !this.isOver) {
        await new Promise((resolve) => (this.#onDrained = () => resolve(undefined)));
      }
    }
  }

  end() {
    this.#answer("end");
  }

  /** Gives a 500, or cuts a streamed body short. @param {string} message */
  abort(message) {
    // A lone surrogate is not valid in the proxy's JSON.
    this.#answer("fail", { message: Buffer.from(message).toString() });
    this.finish();
  }

  /** Aborts, and lets the test know. @param {any} thrown */
  fail(thrown) {
    const isClientGone = this.isOver && (thrown instanceof BodyLost || thrown?.code === "ERR_STREAM_PREMATURE_CLOSE");
    if (isClientGone) return;
    this.#peer.report(this.failure(thrown));
    if (!this.#isComplete) this.abort(messageOf(thrown));
  }

  /** @param {unknown} cause */
  failure(cause) {
    const { method, url } = this.head;
    return new Error(`the function that handles ${method} ${url} failed: ${messageOf(cause)}`, { cause });
  }

  /** @param {Buffer} body */
  takeBody(body) {
    this.#onBody?.(body);
  }

  /** @param {number} bytes */
  takeDrained(bytes) {
    this.#drained = bytes;
    this.#onDrained();
  }

  finish() {
    this.isOver = true;
    this.#onBody?.(undefined);
    this.#onDrained();
    this.onOver();
  }

  /** @param {string} type @param {Record<string, unknown>} [fields] */
  #answer(type, fields) {
    this.#send(type, fields);
    this.isAnswered = true;
    this.#isComplete = !fields?.stream;
  }

  /** @param {string} type @param {object} [fields] */
  #send(type, fields) {
    if (!this.isOver) this.#peer.send({ type, id: this.#id, ...fields });
  }
}

exports.Call = Call;
exports.WINDOW = WINDOW;
