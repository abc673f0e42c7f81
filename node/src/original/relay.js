"use strict";

// A hooked request leaves this process through the proxy again, so that the proxy's flags and its checks of
// certificates apply to it. It uses a scope, in which it is passed on and does not meet the Sinon stubs a second time.

const { Buffer } = require("node:buffer");
const { randomUUID } = require("node:crypto");
const http = require("node:http");
const { isIPv6 } = require("node:net");
const { sendResponse } = require("../functions.js");
const { Peer } = require("../peer.js");

/** @import * as api from "../../types/index.js" */
/** @import { Call } from "../call.js" */
/** @import { Control } from "../control.js" */

/** Names the rule that a request is to be forwarded by. The real server does not get it. */
const RULE_HEADER = "mock-asap-relay";

class Relay {
  /** @type {Map<string, api.Respond>} */
  #rules = new Map();
  /** @type {Peer | undefined} */
  #peer;
  #url;
  #credentials;

  /**
   * @param {string} url The proxy's address.
   * @param {Control} control
   * @param {string} callback The name under which the Sinon stubs are served.
   * @param {(error: Error) => void} report
   */
  static async connect(url, control, callback, report) {
    const { id } = await control.request("POST", "/scopes", {});
    const relay = new Relay(url, id);
    relay.#peer = await Peer.connect(control.inScope(id), report);
    await relay.#peer.serve(callback, (call) => relay.#forward(call), { preflights: true });
    return relay;
  }

  /** @param {string} url @param {string} scope */
  constructor(url, scope) {
    this.#url = url;
    this.#credentials = basic(`${scope}:`);
  }

  /** @param {boolean} isSSL @param {api.UpstreamOptions} options @param {api.Respond | undefined} rule */
  request(isSSL, { method, host, hostname, port, path, auth, headers }, rule) {
    const name = hostname || host;
    const isDefaultPort = !port || Number(port) === (isSSL ? 443 : 80);
    const authority = `${isIPv6(name) ? `[${name}]` : name}${isDefaultPort ? "" : `:${port}`}`;
    const all = Object.fromEntries(Object.entries(headers ?? {}).map(([key, value]) => [key.toLowerCase(), value]));
    if (auth) all.authorization ??= basic(auth);

    // Passing a request on would replace a `Host` that is not the URL's.
    /** @type {Record<string, string>} */
    const ownHost = all.host && all.host !== authority && all.host !== `${authority}:${port}` ? { host: String(all.host) } : {};
    const id = randomUUID();
    if (rule || ownHost.host) all[RULE_HEADER] = id;

    const request = http.request(this.#url, {
      method,
      path: `${isSSL ? "https" : "http"}://${authority}${path}`,
      headers: { ...all, host: authority, "proxy-authorization": this.#credentials },
      agent: false,
    });
    this.#rules.set(id, { ...rule, forward: { headers: { ...ownHost, [RULE_HEADER]: null } } });
    return request.once("close", () => this.#rules.delete(id));
  }

  async close() {
    await this.#peer?.close();
  }

  /** @param {Call} call */
  #forward(call) {
    const rule = this.#rules.get(String(call.head.headers[RULE_HEADER]));
    if (rule) sendResponse(call, rule);
    else call.pass();
  }
}

/** @param {string} credentials */
function basic(credentials) {
  return `Basic ${Buffer.from(credentials).toString("base64")}`;
}

exports.Relay = Relay;
