"use strict";

const { randomUUID } = require("node:crypto");
const { once } = require("node:events");
const path = require("node:path");
const { Call } = require("./call.js");
const { stringify } = require("./json.js");

/** By its path, since Jest with jsdom would pick the package's stand-in for browsers. @type {typeof import("ws")} */
const WebSocket = require(path.join(require.resolve("ws/package.json"), "..", "index.js"));

/** @import { Control } from "./control.js" */
/** @import { Handler } from "./call.js" */

/** This process's end of the callbacks socket. It passes each call to the handler with that name. */
class Peer {
  /** @type {Map<string, Handler>} */
  #handlers = new Map();
  /** @type {Map<number, Call>} */
  #calls = new Map();
  /** The proxy acknowledges `serve` and `stop` in the order that they were sent. @type {(() => void)[]} */
  #unacknowledged = [];
  #socket;
  #closed;

  /** @param {Control} control @param {(error: Error) => void} report Receives each error of a handler. */
  static async connect(control, report) {
    // No payload limit here: the proxy has its own, which the user can raise.
    const socket = new WebSocket(`${control.url}/callbacks`, { headers: control.headers, maxPayload: 0 });
    const peer = new Peer(socket, report);
    await once(socket, "open");
    return peer;
  }

  /** @param {import("ws")} socket @param {(error: Error) => void} report */
  constructor(socket, report) {
    this.#socket = socket;
    this.report = report;
    socket.on("message", (data) => this.#receive(JSON.parse(String(data))));
    // `close` follows every error.
    socket.on("error", () => {});
    this.#closed = new Promise((resolve) => socket.once("close", resolve)).then(() => {
      for (const call of this.#calls.values()) call.finish();
      this.#calls.clear();
      for (const resolve of this.#unacknowledged.splice(0)) resolve();
    });
  }

  /** @param {string} name @param {Handler} handler @param {{ preflights?: boolean }} [options] */
  async serve(name, handler, options) {
    this.#handlers.set(name, handler);
    await this.#sendAndAwaitAck({ type: "serve", name, ...options });
    if (!this.#isOpen) throw new Error("the connection to mock-asap has closed");
  }

  get names() {
    return [...this.#handlers.keys()];
  }

  /** @param {string[]} names */
  async stop(names) {
    await Promise.all(names.map((name) => this.#sendAndAwaitAck({ type: "stop", name })));
    for (const name of names) this.#handlers.delete(name);
  }

  /** Makes a round trip, so that everything that the proxy has sent so far has been handled. */
  roundTrip() {
    return this.stop([randomUUID()]);
  }

  async close() {
    this.#socket.terminate();
    await this.#closed;
  }

  /** @param {object} message */
  send(message) {
    const text = stringify(message) ?? "";
    if (this.#isOpen) this.#socket.send(text);
  }

  get #isOpen() {
    return this.#socket.readyState === WebSocket.OPEN;
  }

  /** @param {object} message @returns {Promise<void>} */
  async #sendAndAwaitAck(message) {
    if (!this.#isOpen) return;
    this.send(message);
    return new Promise((resolve) => this.#unacknowledged.push(resolve));
  }

  /** @param {any} message */
  #receive(message) {
    const call = this.#calls.get(message.id);
    switch (message.type) {
      case "serving":
      case "stopped":
        return this.#unacknowledged.shift()?.();
      case "request":
      case "edit":
        return this.#startCall(message);
      case "body":
        return call?.receiveBody(message.text === undefined ? Buffer.from(message.base64, "base64") : Buffer.from(message.text));
      case "drained":
        return call?.receiveDrained(message.bytes);
      case "error":
        // An error without an id is sent instead of an acknowledgement.
        if (message.id === null) this.#unacknowledged.shift()?.();
        return this.report(call?.wrapError(message.message) ?? new Error(`mock-asap refused an answer: ${message.message}`));
      case "done":
        if (call && message.reason === "timeout") this.report(call.wrapError("it gave no answer within --callback-timeout"));
        this.#calls.delete(message.id);
        return call?.finish();
    }
  }

  /** @param {any} message */
  async #startCall(message) {
    const call = new Call(this, message);
    this.#calls.set(message.id, call);
    const handler = this.#calls.get(message.parent)?.editors.get(message.name) ?? this.#handlers.get(message.name);
    try {
      // A request can still arrive after its stub has been removed.
      if (handler) await handler(call);
      else call.pass();
    } catch (error) {
      call.fail(error);
    }
  }
}

exports.Peer = Peer;
