// Calls to the control API.

import { askForToken, credentials } from "./token.js";

/**
 * @typedef {object} Message A request or a response. In a brief entry it has only the size.
 * @property {number} body_size
 * @property {Record<string, string | string[]>} [headers]
 * @property {string | null} [body]
 * @property {string} [body_base64]
 * @property {boolean} [body_truncated]
 *
 * @typedef {Message & { status: number, wait_ms: number, total_ms: number | null }} JournalResponse
 * @typedef {{ direction: string, time: string, text?: string, base64?: string, close?: number, reason?: string }} SocketMessage
 *
 * @typedef {object} Exchange
 * @property {number} id
 * @property {string} time
 * @property {string} method
 * @property {string} url
 * @property {string} version
 * @property {string | null} stub
 * @property {string | null} stub_name
 * @property {string} outcome
 * @property {string | null} error
 * @property {JournalResponse | null} response
 * @property {SocketMessage[]} [messages]
 * @property {number} [messages_dropped]
 *
 * @typedef {Exchange & Message} Entry
 * @typedef {{ field: string, expected: string, actual: string, matches: boolean | null, hint: string | null }} Check
 * @typedef {{ id: string, name: string | null, source: string | null, result: string, checks: Check[] }} Candidate
 * @typedef {{ stub: string | null, candidates: Candidate[] }} Explanation
 */

export const ROOT = "/__mock";

/** An error response from the API. */
export class ApiError extends Error {
  /** @param {{ status: number, detail?: string, line?: number, column?: number }} problem */
  constructor({ status, detail, line, column }) {
    super(detail ?? `The proxy answered with status ${status}.`);
    this.status = status;
    this.line = line;
    this.column = column;
  }
}

/** The API of one scope. */
export class Api {
  /** @param {string} scope Empty for the scope that this port serves. */
  constructor(scope) {
    this.base = scope ? `${ROOT}/scopes/${encodeURIComponent(scope)}` : ROOT;
  }

  /**
   * On a 401, asks the user for the token and tries again.
   * @param {string} route
   * @param {RequestInit} [options]
   */
  async fetch(route, options) {
    for (;;) {
      const authorization = credentials();
      const response = await fetch(this.base + route, { ...options, headers: authorization ? { authorization } : {} });
      if (response.ok) return response;
      const problem = await response.json().catch(() => ({}));
      if (response.status !== 401) throw new ApiError({ ...problem, status: response.status });
      if (authorization === credentials()) await askForToken();
    }
  }

  /**
   * @param {string} route
   * @param {AbortSignal} [signal]
   */
  async get(route, signal) {
    return (await this.fetch(route, { signal })).json();
  }

  /**
   * @param {string} route
   * @param {string} body
   */
  async post(route, body) {
    return (await this.fetch(route, { method: "POST", body })).json();
  }

  /**
   * @param {number} request
   * @returns {Promise<Explanation>}
   */
  explain(request) {
    return this.post("/explain", JSON.stringify({ request }));
  }

  /**
   * Returns a message for the user.
   * @param {string} stub
   * @param {number} [request] If omitted, releases every response that the stub holds.
   */
  async release(stub, request) {
    const { released } = await this.post(`/stubs/${stub}/release`, JSON.stringify({ request }));
    return released ? `Released ${released} ${released === 1 ? "response" : "responses"}.` : "Nothing was held.";
  }
}
