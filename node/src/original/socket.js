"use strict";

const { EventEmitter } = require("node:events");

/** @import { Writable } from "node:stream" */
/** @import * as api from "../../types/index.js" */

/** Stands for the client's connection, which is in the proxy. It can only be broken. @implements {api.RawSocket} */
class RawSocket extends EventEmitter {
  #response;

  /** @param {Writable} response @param {boolean} encrypted */
  constructor(response, encrypted) {
    super();
    this.#response = response;
    this.encrypted = encrypted;
    response.once("close", () => this.emit("close"));
  }

  destroy() {
    // A response that has been ended is still on its way.
    if (!this.#response.writableEnded) this.#response.destroy();
    return this;
  }

  end() {
    return this.destroy();
  }

  // Streaming handlers often call these three, which have nothing to tune here.
  setKeepAlive() {
    return this;
  }

  setNoDelay() {
    return this;
  }

  setTimeout() {
    return this;
  }
}

exports.RawSocket = RawSocket;
