"use strict";

const http = require("node:http");
const { text } = require("node:stream/consumers");
const { ControlError, VerificationError } = require("./errors.js");
const { messageOf } = require("./failures.js");
const { stringify } = require("./json.js");

/** The control API of a proxy, or of one scope. It avoids `fetch`, which tests replace or send through a proxy. */
class Control {
  #token;

  /** @param {string} url @param {string | undefined} token */
  constructor(url, token) {
    this.url = url;
    this.#token = token;
  }

  /** @returns {Record<string, string>} */
  get headers() {
    return this.#token ? { authorization: `Bearer ${this.#token}` } : {};
  }

  /** @param {string} id */
  inScope(id) {
    return new Control(`${this.url}/scopes/${id}`, this.#token);
  }

  /**
   * Gives the answer, parsed if it is JSON.
   * @param {string} method @param {string} route @param {unknown} [document]
   * @returns {Promise<any>}
   */
  async call(method, route, document) {
    const body = stringify(document);
    const { status, type, content } = await this.#exchange(method, route, body).catch((cause) => {
      throw new Error(`cannot reach mock-asap at ${this.url}: ${messageOf(cause)}`, { cause });
    });
    const answer = type.includes("json") ? JSON.parse(content) : content;
    if (status < 300) return answer;
    if (answer?.near_misses) throw new VerificationError(answer);
    const detail = answer?.detail ?? `${method} ${this.url}${route} gave ${status}`;
    const hint = answer?.hint && !detail.includes(answer.hint) ? `; ${answer.hint}` : "";
    throw new ControlError(detail + hint, status);
  }

  /** Deletes what may be gone already. @param {string} route */
  async remove(route) {
    await this.call("DELETE", route).catch((error) => {
      if (error.status !== 404) throw error;
    });
  }

  /** @param {string} method @param {string} route @param {string | undefined} body */
  async #exchange(method, route, body) {
    /** @type {http.IncomingMessage} */
    const response = await new Promise((resolve, reject) => {
      // Without a pool there is no idle socket to go stale, or to keep Node alive.
      const options = { method, headers: this.headers, agent: false };
      http.request(this.url + route, options, resolve).on("error", reject).end(body);
    });
    const type = response.headers["content-type"] ?? "";
    return { status: response.statusCode ?? 500, type, content: await text(response) };
  }
}

exports.Control = Control;
