"use strict";

const { Readable } = require("node:stream");

/** @import { IncomingHttpHeaders } from "node:http" */
/** @import { RawSocket } from "../../types/index.js" */
/** @import { Call } from "../call.js" */

/** A request that works like Node's `IncomingMessage`. Its body stays in the proxy until something reads it. */
class RawRequest extends Readable {
  httpVersion = "1.1";
  /** Set before the request is given to a stub. */
  socket = /** @type {RawSocket} */ (/** @type {unknown} */ (undefined));
  #call;
  #isBodyRequested = false;

  /** @param {Call} call */
  constructor(call) {
    super();
    this.#call = call;
    const { method, url, headers } = call.head;
    // Split by hand, as `URL` would normalise the path.
    const [, host = "", target = ""] = /^\w+:\/\/([^/?]*)(.*)$/s.exec(url) ?? [];
    this.method = method;
    this.url = target;
    /** HTTP/2 has no `Host`. @type {IncomingHttpHeaders} */
    this.headers = { host };
    for (const [name, value] of Object.entries(headers)) {
      this.headers[name] = [value].flat().join(name === "cookie" ? "; " : ", ");
    }
    // The body arrives decoded, so these headers would be wrong.
    if (this.headers["content-encoding"]) {
      delete this.headers["content-encoding"];
      delete this.headers["content-length"];
    }
  }

  /** @param {RawRequest} request */
  static fullUrl(request) {
    return request.#call.head.url;
  }

  /** The body from its start, however much of `request` has been read. @param {RawRequest} request */
  static bodyOf(request) {
    return new RawRequest(request.#call);
  }

  get connection() {
    return this.socket;
  }

  get rawHeaders() {
    return Object.entries(this.headers).flatMap(([name, value]) => [name, String(value)]);
  }

  _read() {
    if (this.#isBodyRequested) return;
    this.#isBodyRequested = true;
    this.#call.body().then(
      (body) => {
        if (body.length > 0) this.push(body);
        this.push(null);
      },
      // As in Node, an aborted request emits an error only if there is a listener.
      (error) => this.destroy(this.listenerCount("error") > 0 ? error : undefined),
    );
  }
}

/** Text with a malformed escape stays as it is. @param {string} text @param {(text: string) => string} decode */
function percentDecoded(text, decode) {
  try {
    return decode(text);
  } catch {
    return text;
  }
}

exports.percentDecoded = percentDecoded;
exports.RawRequest = RawRequest;
