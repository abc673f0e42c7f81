"use strict";

// Adds the member to the requests of `node:http` and `node:https`.

const http = require("node:http");
const { hasMember, member } = require("./member.cjs");

/** @param {import("./carry.cjs").Carrier} carrier */
function carryInHttp({ patches, context, isTunnelled }) {
  /** @type {WeakMap<object, import("./scope-context.cjs").ScopeId>} */
  const scopes = new WeakMap();

  /** The first call is from the request's constructor. Later ones may be from an agent's queue. @param {any} request */
  function scopeOf(request) {
    if (scopes.has(request)) return scopes.get(request);
    const id = context.current;
    scopes.set(request, id);
    context.bind(request, id);
    const { emit } = request;
    request.emit = (/** @type {string} */ event, /** @type {unknown[]} */ ...args) => {
      if (event === "response") context.bind(args[0], id);
      if (event === "upgrade") context.bind(args[1], id);
      return emit.call(request, event, ...args);
    };
    return id;
  }

  // The constructor sets `Host` with this.
  patches.wrap(http.ClientRequest.prototype, "setHeader", (setHeader, request, args) => {
    scopeOf(request);
    return setHeader.apply(request, args);
  });

  // This writes the head. Adding the line here keeps it from the application, which may sign its headers.
  patches.wrap(http.ClientRequest.prototype, "_storeHeader", (storeHeader, request, [requestLine, headers]) => {
    const id = scopeOf(request);
    const isWanted =
      id !== undefined &&
      !request.socketPath &&
      !hasMember(Array.isArray(headers) ? headers : request.getHeaders()) &&
      !originsOf(request).some(isTunnelled);
    return storeHeader.call(request, isWanted ? `${requestLine}baggage: ${member(id)}\r\n` : requestLine, headers);
  });
}

/** A request has its port only in `Host`, which may name another host than the one connected to. @param {http.ClientRequest} request */
function originsOf(request) {
  const authority = String(request.getHeader("host") ?? request.host);
  const port = /:\d+$/.exec(authority)?.[0] ?? "";
  return [authority, request.host + port].map((host) => `${request.protocol}//${host}`);
}

exports.carryInHttp = carryInHttp;
