"use strict";

const http = require("node:http");
const { text } = require("node:stream/consumers");
const { ControlError, VerificationError } = require("./errors.js");
const { messageOf } = require("./failures.js");
const { stringify } = require("./json.js");

/** A client for the control API of a proxy or a scope. It avoids `fetch`, which tests may replace or proxy. */
class Control {
  /** @param {string} url @param {string | undefined} token */
  constructor(url, token) {
    this.url = url;
    this.token = token;
  }

  /** @returns {Record<string, string>} */
  get headers() {
    return this.token ? { authorization: `Bearer ${this.token}` } : {};
  }

  /** @param {string} id */
  inScope(id) {
    return new Control(`${this.url}/scopes/${id}`, this.token);
  }

  /**
   * Returns the response's body, parsed if it is JSON.
   * @param {string} method @param {string} route @param {unknown} [document]
   * @returns {Promise<any>}
   */
  async request(method, route, document) {
    const body = stringify(document);
    const { status, type, content } = await this.#send(method, route, body).catch((cause) => {
      throw new Error(`cannot reach mock-asap at ${this.url}: ${messageOf(cause)}`, { cause });
    });
    const result = type.includes("json") ? JSON.parse(content) : content;
    if (status < 300) return result;
    if (result?.near_misses) throw new VerificationError(result);
    throw new ControlError(result?.detail ?? `${method} ${this.url}${route} gave ${status}`, status);
  }

  /** Sends a DELETE, and ignores a 404. @param {string} route */
  async remove(route) {
    await this.request("DELETE", route).catch((error) => {
      if (error.status !== 404) throw error;
    });
  }

  /** @param {string} method @param {string} route @param {string | undefined} body */
  async #send(method, route, body) {
    /** @type {http.IncomingMessage} */
    const response = await new Promise((resolve, reject) => {
      // Without a connection pool, no idle socket can go stale or keep Node alive.
      const options = { method, headers: this.headers, agent: false };
      http.request(this.url + route, options, resolve).on("error", reject).end(body);
    });
    const type = response.headers["content-type"] ?? "";
    return { status: response.statusCode ?? 500, type, content: await text(response) };
  }
}

exports.Control = Control;
