"use strict";

// The member of W3C's `baggage` header that names a scope: `mock-asap=ID`.

const MEMBER = /(?:^|,)\s*mock-asap\s*=\s*([^\s,;]*)([^,]*)/;
/** With this property, the request only asks whether this server goes through the proxy. */
const PROBE = "probe";
/** What a server asks for in reply to a probe. */
const PROBE_HOST = "probe.mock-asap.invalid";

/** @param {unknown} baggage The header's value, or its values. @returns {{ id: string, isProbe: boolean } | undefined} */
function readMember(baggage) {
  const match = baggage ? MEMBER.exec(String(baggage)) : null;
  return match ? { id: match[1], isProbe: match[2].trim() === `;${PROBE}` } : undefined;
}

/** @param {string} id */
function member(id) {
  return `mock-asap=${id}`;
}

/**
 * Whether a request already names a scope, because the application has set or copied the header.
 * @param {unknown} headers An object, or a list of pairs or of names and values in turn.
 */
function hasMember(headers) {
  return pairsOf(headers).some(([name, value]) => String(name).toLowerCase() === "baggage" && readMember(value));
}

/** @param {unknown[]} headers Names and values in turn. @returns {unknown[]} The same without the member. */
function withoutMember(headers) {
  return pairsOf(headers).flatMap((pair) => {
    if (!hasMember([pair])) return pair;
    const others = String(pair[1]).split(",").filter((item) => !readMember(item));
    return others.length > 0 ? [pair[0], others.join(",").trim()] : [];
  });
}

/** @param {any} headers @returns {unknown[][]} */
function pairsOf(headers) {
  if (!Array.isArray(headers)) return Object.entries(headers ?? {});
  if (Array.isArray(headers[0])) return headers;
  return headers.flatMap((name, index) => (index % 2 === 0 ? [[name, headers[index + 1]]] : []));
}

module.exports = { PROBE, PROBE_HOST, hasMember, member, readMember, withoutMember };
