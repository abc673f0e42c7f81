"use strict";

const { Readable } = require("node:stream");

/** @import { IncomingHttpHeaders } from "node:http" */
/** @import { Call } from "../call.js" */

/** A request in the manner of Node's. Its body stays in the proxy until something reads it. */
class RawRequest extends Readable {
  #call;
  #isAsked = false;

  /** @param {Call} call */
  constructor(call) {
    super();
    this.#call = call;
    const { method, url, headers } = call.head;
    // Cut by hand, as `URL` would normalise the path.
    const [, host = "", target = ""] = /^\w+:\/\/([^/?]*)(.*)$/s.exec(url) ?? [];
    this.method = method;
    this.url = target;
    /** HTTP/2 has no `Host`. @type {IncomingHttpHeaders} */
    this.headers = { host };
    for (const [name, value] of Object.entries(headers)) this.headers[name] = [value].flat().join(", ");
    // The body comes decoded, so these would be untrue of it.
    if (this.headers["content-encoding"]) {
      delete this.headers["content-encoding"];
      delete this.headers["content-length"];
    }
  }

  /** @param {RawRequest} request */
  static wholeUrl(request) {
    return request.#call.head.url;
  }

  _read() {
    if (this.#isAsked) return;
    this.#isAsked = true;
    this.#call.body().then(
      (body) => {
        if (body.length > 0) this.push(body);
        this.push(null);
      },
      // As in Node, a request that breaks off is an error only to those who listen for one.
      (error) => this.destroy(this.listenerCount("error") > 0 ? error : undefined),
    );
  }
}

exports.RawRequest = RawRequest;
