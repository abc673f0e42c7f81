"use strict";

// With NODE_USE_ENV_PROXY, Node 22 and later send all requests of `fetch` and of the default agents to
// the proxy's main port, even those that are addressed to a scope's. Those would be proxied twice and
// lose their scope. So this turns the feature off, and every version of Node behaves alike.

const http = require("node:http");
const workerThreads = require("node:worker_threads");
const { baseWithDispatch } = require("./baggage/undici.cjs");

/** @import { Patches } from "./patches.cjs" */

const DISPATCHER_KEYS = ["undici.globalDispatcher.2", "undici.globalDispatcher.1"].map((key) => Symbol.for(key));
const PROXY_VARIABLES = ["HTTP_PROXY", "HTTPS_PROXY", "http_proxy", "https_proxy"];

/** @param {Patches} patches */
function turnOffEnvProxy(patches) {
  const env = Reflect.get(http.globalAgent, "options")?.proxyEnv;
  if (!PROXY_VARIABLES.some((name) => env?.[name])) return;
  for (const client of /** @type {any[]} */ ([http, require("node:https")])) {
    patches.set(client, "globalAgent", new client.Agent({ ...client.globalAgent.options, proxyEnv: undefined }));
  }
  bypassDispatcher(patches);
  if (parseInt(process.versions.node) < 24) hideExperimentalWarning(patches);
}

/** Node may make the dispatcher of `fetch` after the preloads have run, so this patches its base class. @param {Patches} patches */
function bypassDispatcher(patches) {
  // In Jest, `globalThis` is the sandbox's.
  const realGlobal = require("node:vm").runInThisContext("globalThis");
  // Reading this loads Node's undici, which sets a default dispatcher. Node is about to load it anyway.
  if (!realGlobal.Headers) return;
  const base = baseWithDispatch(DISPATCHER_KEYS.map((key) => realGlobal[key]).find(Boolean));
  if (!base) return;

  /** @type {unknown} */
  let direct;
  patches.wrap(base, "dispatch", (dispatch, dispatcher, args) => {
    if (dispatcher.constructor.name !== "EnvHttpProxyAgent") return dispatch.apply(dispatcher, args);
    direct ??= new dispatcher.constructor({ httpProxy: "", httpsProxy: "" });
    return dispatch.apply(direct, args);
  });
}

/** Node 22 warns of the feature, which the program did not ask for. @param {Patches} patches */
function hideExperimentalWarning(patches) {
  patches.wrap(process, "emitWarning", (emitWarning, self, args) =>
    args[1]?.code === "UNDICI-EHPA" ? undefined : emitWarning.apply(self, args),
  );
  // A worker warns before its preloads run, so it must start without the feature.
  patches.wrapConstructor(workerThreads, "Worker", ([file, options]) => {
    const given = options?.env ?? process.env;
    if (!given.NODE_USE_ENV_PROXY) return [file, options];
    const env = { ...given };
    delete env.NODE_USE_ENV_PROXY;
    return [file, { ...options, env }];
  });
}

exports.turnOffEnvProxy = turnOffEnvProxy;
