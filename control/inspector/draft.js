// "Mock this": drafts a stub that matches a request and repeats its response.

import { isPreflight, urlParts } from "./format.js";
import { Literal, parseJson } from "./json.js";
import { toYaml } from "./yaml.js";

/** @import { JournalResponse, Entry } from "./api.js" */
/** @import { Value } from "./json.js" */

/** Headers that are not copied: those about one transfer, caching, a session, or CORS, which the proxy handles. */
const OMITTED_HEADERS = new RegExp(
  "^(?:accept-ranges|access-control-.*|age|alt-svc|cache-control|connection|content-(?:digest|encoding|length|md5)|date|" +
    "etag|expires|keep-alive|last-modified|pragma|proxy-.*|repr-digest|server|set-cookie|strict-transport-security|" +
    "trailer|transfer-encoding|upgrade|vary|via)$",
);
/** @type {Record<string, string>} */
const DEFAULT_TYPES = {
  json: "application/json",
  html: "text/html; charset=utf-8",
  text: "text/plain; charset=utf-8",
  base64: "application/octet-stream",
};

/** @param {Entry} entry A full entry, not a brief one. */
export function draftStub(entry) {
  const { respond, caveat } = responder(entry);
  /** @type {Map<string, Value>} */
  const stub = new Map();
  stub.set("name", `${entry.method} ${urlParts(entry.url).path}`).set("when", matcher(entry)).set("respond", respond);
  return (caveat ? `# ${caveat}\n` : "") + toYaml(stub);
}

/** @param {Entry} entry */
function matcher({ method, url, body }) {
  const { host, port, path, query } = urlParts(url);
  /** @type {Map<string, Value>} */
  const when = new Map();
  when.set("method", method).set("host", host);
  if (port) when.set("port", new Literal(port));

  const pairs = [...new URLSearchParams(query)];
  const named = new Map(pairs);
  if (named.size < pairs.length || pairs.flat().join().includes("\ufffd")) {
    // A `query` map cannot have a repeated name, or bytes that are not text.
    when.set("target", new Map([["equals", path + query]]));
  } else {
    // A brace would start a `{name}`.
    when.set("path", path.replace(/[{}]/g, encodeURIComponent));
    if (named.size) when.set("query", named);
  }

  const json = parseJson(body ?? "");
  const operation = json instanceof Map && json.has("query") && json.get("operationName");
  if (operation && typeof operation === "string") when.set("graphql", new Map([["operation", operation]]));
  return when;
}

/**
 * @param {Entry} entry
 * @returns {{ respond: Map<string, Value>, caveat?: string }}
 */
function responder(entry) {
  const { headers, response, outcome } = entry;
  /** @type {Map<string, Value>} */
  const respond = new Map();
  if (/websocket/i.test(String(headers?.upgrade)) || headers?.["sec-websocket-version"]) {
    return { respond: respond.set("websocket", new Map([["echo", new Literal(true)]])) };
  }
  if (!response || response.status < 200 || response.status === 304 || outcome === "blocked" || outcome === "failed") {
    respond.set("status", new Literal(200)).set("json", new Map());
    return { respond, caveat: "There was no response body to copy, so write the one that you want." };
  }

  const [source, body] = bodySource(response);
  const kept = Object.entries(response.headers ?? {}).filter(([name, value]) => {
    if (name === "content-type") return value !== DEFAULT_TYPES[source];
    return !OMITTED_HEADERS.test(name) || (isPreflight(entry) && name.startsWith("access-control-allow-"));
  });
  respond.set("status", new Literal(response.status));
  if (kept.length) respond.set("headers", new Map(kept));
  if (source) respond.set(source, body);
  return { respond, caveat: response.body_truncated ? "The journal has only the start of this body." : undefined };
}

/**
 * @param {JournalResponse} response
 * @returns {[string, Value]}
 */
function bodySource({ headers, body, body_base64 }) {
  if (body_base64) return ["base64", body_base64];
  if (!body) return ["", ""];
  const type = String(headers?.["content-type"]);
  const json = /json/i.test(type) && !hasLoneSurrogate(body) ? parseJson(body) : undefined;
  if (json !== undefined) return ["json", json];
  return [/^text\/html/i.test(type) ? "html" : "text", body];
}

/**
 * JSON can escape half of a surrogate pair, and YAML cannot.
 * @param {string} json
 */
function hasLoneSurrogate(json) {
  return /\\ud[89a-f]/i.test(json.replace(/\\\\|\\ud[89ab]..\\ud[c-f]../gi, ""));
}
