"use strict";

const net = require("node:net");
const { authorityOf, endpointOfUrl, isLoopback } = require("./endpoint.cjs");
const { later } = require("./later.cjs");
const { ownProxies } = require("./process-wide.cjs");

/** @import { Endpoint } from "./endpoint.cjs" */

/**
 * @typedef {object} ProxySettings
 * @property {string} url Where requests go. A user name in it selects a scope.
 * @property {string} controlUrl The control API, which knows the scopes' ports.
 * @property {string} [token] The control API's token.
 */

const MAX_HEAD_BYTES = 64 * 1024;

/** Talks to the proxy. It writes HTTP by hand, because a test may have replaced `node:http`. */
class ProxyClient {
  #proxy;
  #control;
  #connectHeaders = "";
  #scopesRequest;
  #connect;

  /** @param {ProxySettings} settings @param {Function} connect `net.Socket`'s method, without our patch. */
  constructor({ url, controlUrl, token }, connect) {
    const [proxy, control] = [new URL(url), new URL(controlUrl)];
    this.#proxy = /** @type {Endpoint} */ (endpointOfUrl(proxy));
    this.#control = /** @type {Endpoint} */ (endpointOfUrl(control));
    if (proxy.username) {
      const credentials = Buffer.from(`${proxy.username}:${proxy.password}`).toString("base64");
      this.#connectHeaders = `Proxy-Authorization: Basic ${credentials}\r\n`;
    }
    const authorization = token ? `Authorization: Bearer ${token}\r\n` : "";
    // In HTTP/1.0 the body is not chunked, and ends with the connection.
    this.#scopesRequest = `GET ${control.pathname}/scopes HTTP/1.0\r\nHost: ${control.host}\r\n${authorization}\r\n`;
    this.#connect = connect;
  }

  /** The proxy's IP address. */
  get address() {
    return net.isIP(this.#proxy.host) ? this.#proxy.host : "127.0.0.1";
  }

  /** Whether this is a proxy's port that the settings or the npm package name. @param {Endpoint} endpoint */
  isKnownPort(endpoint) {
    return isOwnProxy(endpoint) || [this.#proxy, this.#control].some((own) => isSamePort(own, endpoint));
  }

  /**
   * Asks the proxy whether this is a scope's port. Scopes come and go, so the result is not kept.
   * @param {Endpoint} endpoint @param {(isScopePort: boolean) => void} callback
   * @returns {net.Socket | undefined} The connection on which it asks, if it has to.
   */
  checkScopePort(endpoint, callback) {
    if (!isSameMachine(this.#control, endpoint)) return void later(() => callback(false));
    let response = "";
    const socket = this.#open(this.#control).setEncoding("latin1");
    socket.on("data", (text) => (response += text)).on("error", () => {});
    socket.on("close", () => callback(scopePorts(response).includes(endpoint.port)));
    socket.write(this.#scopesRequest);
    return socket;
  }

  /**
   * Opens a connection that leads to `endpoint` through the proxy, once.
   * @param {Endpoint} endpoint
   * @param {(error: Error | undefined, socket: net.Socket) => void} callback
   * @returns {() => void} Cancels the attempt.
   */
  connect(endpoint, callback) {
    let isCancelled = false;
    let socket = this.checkScopePort(endpoint, (isScopePort) => {
      if (isCancelled) return;
      const opened = (socket = this.#open(isScopePort ? { ...this.#control, port: endpoint.port } : this.#proxy));
      /** @param {Error} [error] */
      const finish = (error) => {
        if (error) opened.destroy();
        callback(error, opened);
      };
      opened.on("error", finish);
      if (isScopePort) opened.on("connect", finish);
      else this.#requestTunnel(opened, endpoint, finish);
    });
    return () => {
      isCancelled = true;
      socket?.destroy();
    };
  }

  /** @param {net.Socket} socket @param {Endpoint} endpoint @param {(error?: Error) => void} finish */
  #requestTunnel(socket, endpoint, finish) {
    const authority = authorityOf(endpoint);
    /** @param {string} code @param {string} reason */
    const fail = (code, reason) => finish(Object.assign(new Error(`mock-asap opened no tunnel to ${authority}: ${reason}`), { code }));
    if (/[^!-~]/.test(authority)) return fail("ENOTFOUND", "that is not a host name");

    let head = "";
    socket.on("end", () => fail("ECONNRESET", "it closed the connection"));
    // Nothing follows the head of a success, because in HTTP and TLS the client speaks first.
    socket.on("data", (bytes) => {
      head += bytes.toString("latin1");
      if (!head.includes("\r\n\r\n") && head.length < MAX_HEAD_BYTES) return;
      const [statusLine] = head.split("\r\n", 1);
      if (!/^HTTP\/1\.[01] 200\b/.test(statusLine)) return fail("ECONNREFUSED", statusLine);
      // The handle cannot move while Node is reading from it.
      socket.removeAllListeners("data");
      later(finish);
    });
    socket.write(`CONNECT ${authority} HTTP/1.1\r\nHost: ${authority}\r\n${this.#connectHeaders}\r\n`);
  }

  /** @param {Endpoint} endpoint @returns {net.Socket} */
  #open(endpoint) {
    return this.#connect.call(new net.Socket(), { ...endpoint });
  }
}

/** Whether this is the port of a proxy or a scope of the npm package. @param {Endpoint} endpoint */
function isOwnProxy(endpoint) {
  return [...ownProxies()].some((url) => isSamePort(/** @type {Endpoint} */ (endpointOfUrl(url)), endpoint));
}

/** @param {Endpoint} one @param {Endpoint} other */
function isSamePort(one, other) {
  return one.port === other.port && isSameMachine(one, other);
}

/** @param {Endpoint} one @param {Endpoint} other */
function isSameMachine(one, other) {
  return one.host === other.host || (isLoopback(one.host) && isLoopback(other.host));
}

/** None if the request failed, so that the connection goes to the proxy. @param {string} response @returns {number[]} */
function scopePorts(response) {
  try {
    /** @type {{ scopes: { proxy_url: string }[] }} */
    const { scopes } = JSON.parse(response.slice(response.indexOf("\r\n\r\n")));
    return scopes.map((scope) => Number(new URL(scope.proxy_url).port));
  } catch {
    return [];
  }
}

exports.ProxyClient = ProxyClient;
exports.isOwnProxy = isOwnProxy;
