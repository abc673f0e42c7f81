"use strict";

// Next.js replaces `fetch` with one that caches, by a key that includes the headers. If the member
// were added only behind that cache, one test would get another's response.

const { member, readMember } = require("./member.cjs");

/** @import { Carrier } from "./carry.cjs" */

/** @param {Carrier} carrier */
function keyNextCacheByScope(carrier) {
  // Next defines this global before all else. Other programs keep their `fetch`, which tests may spy on.
  if (!("AsyncLocalStorage" in globalThis) || !globalThis.fetch) return;
  const wrappers = new WeakSet();
  let current = globalThis.fetch;
  // Next replaces it during its first request, and in development again after each change.
  const set = (/** @type {typeof fetch} */ value) => {
    const isFinal = typeof value !== "function" || wrappers.has(value);
    current = isFinal ? value : new Proxy(value, { apply: (inner, self, args) => Reflect.apply(inner, self, withMember(carrier, args)) });
    if (!isFinal) wrappers.add(current);
  };
  set(current);
  Object.defineProperty(globalThis, "fetch", { get: () => current, set, configurable: true, enumerable: true });
  carrier.patches.onUndo(() => Object.defineProperty(globalThis, "fetch", { value: current, writable: true }));
}

/** @param {Carrier} carrier @param {any[]} args Those of `fetch`. */
function withMember({ context, isTunnelled }, args) {
  const [input, init] = args;
  const id = context.current;
  const isRequest = input instanceof Request;
  if (id === undefined || isTunnelled(isRequest ? input.url : String(input))) return args;
  try {
    const headers = new Headers(init?.headers ?? (isRequest ? input.headers : undefined));
    if (readMember(headers.get("baggage"))) return args;
    headers.append("baggage", member(id));
    if (!isRequest) return [input, withHeaders(init, headers)];
    // For a Request, some versions take the key from it alone.
    const request = Object.assign(new Request(input, { headers }), { next: Reflect.get(input, "next") });
    return [request, init && withHeaders(init, headers)];
  } catch {
    // `fetch` rejects with this error, where we would throw it.
    return args;
  }
}

/** The options may be a Request, whose properties are inherited. @param {any} init @param {Headers} headers */
function withHeaders(init, headers) {
  /** @type {Record<string, unknown>} */
  const copy = {};
  for (const name in init) copy[name] = init[name];
  return { ...init, ...copy, headers };
}

exports.keyNextCacheByScope = keyNextCacheByScope;
