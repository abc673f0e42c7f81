"use strict";

// `withMockAsap`: one proxy for a whole Playwright run, which its web servers go through.

const { isLoopback } = require("../preload/endpoint.cjs");
const { sharedProxy } = require("./shared-proxy.js");

/** @import { MockOptions } from "../../types/playwright.js" */
/** @typedef {import("./web-server.js").WebServer} WebServer */

/** @template {Record<string, any>} T @param {T} config @param {MockOptions["mockProxyOptions"]} [options] @returns {T} */
function withMockAsap(config, options) {
  const { propagate = [], ...proxyOptions } = { ...config.use?.mockProxyOptions, ...options };
  /** @type {Record<string, any>[]} */
  const projects = config.projects ?? [];
  if (projects.some((project) => project.use?.mockProxyOptions)) {
    throw new TypeError("withMockAsap has one proxy for all projects, so give it the options, and remove each project's mockProxyOptions");
  }
  const servers = [config, ...projects].flatMap(serversOf);
  const { url, token, changes } = sharedProxy(proxyOptions, servers);

  /** Changes the configuration's own settings, or a project's. @param {Record<string, any>} level */
  function connect(level) {
    const urls = [...serversOf(config), ...serversOf(level)].map(urlOf).concat(level.use?.baseURL ?? config.use?.baseURL);
    const mockProxyOptions = { url, token, propagate: [...new Set([...propagate, ...urls.flatMap(hostsOf)])] };
    const changed = serversOf(level).map((server) => {
      const { env, url: readyUrl } = changes[servers.indexOf(server)];
      const rest = { ...server };
      delete rest.port;
      // Playwright adds this to its own environment, so a variable is removed by being undefined.
      const variables = Object.entries(env).map(([name, value]) => [name, value ?? undefined]);
      return { ...rest, ...(readyUrl && { url: readyUrl }), env: { ...server.env, ...Object.fromEntries(variables) } };
    });
    const webServer = Array.isArray(level.webServer) ? changed : changed[0];
    return { ...level, ...(webServer && { webServer }), use: { ...level.use, mockProxyOptions } };
  }

  const connected = connect(config);
  // Playwright takes this from a single server's `port`, which has been replaced.
  if (config.webServer?.port) connected.use.baseURL ??= urlOf(config.webServer);
  const check = require.resolve("./global-setup.js");
  return {
    ...config,
    ...connected,
    ...(config.projects && { projects: projects.map(connect) }),
    globalSetup: config.globalSetup ? [check, config.globalSetup].flat() : check,
  };
}

/** @param {Record<string, any>} level @returns {WebServer[]} */
function serversOf(level) {
  return [level.webServer ?? []].flat();
}

/** @param {WebServer} server */
function urlOf({ url, port }) {
  return url ?? (port ? `http://localhost:${port}` : undefined);
}

/** The URL's host and port. A server on this machine has several names. @param {string | undefined} url */
function hostsOf(url) {
  if (!url || !URL.canParse(url)) return [];
  const { protocol, hostname, port } = new URL(url);
  if (!/^https?:$/.test(protocol)) return [];
  const aliases = isLoopback(hostname) || hostname === "0.0.0.0" ? [".localhost", "127.0.0.1", "[::1]"] : [];
  return [hostname, ...aliases].map((host) => `${host}:${port || (protocol === "https:" ? 443 : 80)}`);
}

exports.withMockAsap = withMockAsap;
