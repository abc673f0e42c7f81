// Formatting and colouring of values, and the filter syntax.

/** @import { Entry } from "./api.js" */

/** @param {number} ms */
export function duration(ms) {
  if (ms >= 1000) return `${(ms / 1000).toFixed(ms < 10_000 ? 2 : 0)} s`;
  return `${ms.toFixed(ms < 10 ? 1 : 0)} ms`;
}

/** @param {number} bytes */
export function size(bytes) {
  if (bytes < 1024) return `${bytes} B`;
  return bytes < 2 ** 20 ? `${(bytes / 1024).toFixed(1)} KiB` : `${(bytes / 2 ** 20).toFixed(1)} MiB`;
}

/** @param {string} time */
export function timeOfDay(time) {
  return new Date(time).toLocaleTimeString([], { hourCycle: "h23", hour: "2-digit", minute: "2-digit", second: "2-digit", fractionalSecondDigits: 3 });
}

/** @param {number | undefined} status */
export function statusClass(status) {
  if (status === undefined) return "muted";
  if (status >= 400) return status >= 500 ? "bad" : "warn";
  return status >= 300 ? "muted" : "good";
}

/** @param {Entry} entry */
export function outcomeClass({ outcome }) {
  return { stubbed: "accent", blocked: "bad", failed: "bad", pending: "warn", abandoned: "warn" }[outcome] ?? "muted";
}

/** @param {Entry} entry A full entry, not a brief one. */
export function isPreflight({ method, headers }) {
  return method === "OPTIONS" && Boolean(headers?.["access-control-request-method"]);
}

/**
 * The parts of a URL as it was sent; `new URL` would normalise them.
 * @param {string} url
 */
export function urlParts(url) {
  const [, authority = "", path = "", query = ""] = /^(?:\w+:\/\/)?([^/?]*)([^?]*)(.*)$/s.exec(url) ?? [];
  const [, host = "", port = ""] = /^(.*?)(?::(\d+))?$/s.exec(authority) ?? [];
  return { authority, host, port, path, query };
}

/**
 * A text matches if it contains every word of the filter, and none of those that start with `-`.
 * @param {string} filter
 * @returns {(text: string) => boolean} Its argument must be in lower case.
 */
export function filterOf(filter) {
  const words = filter.toLowerCase().match(/\S+/g) ?? [];
  return (text) => words.every((word) => (word.startsWith("-") ? word === "-" || !text.includes(word.slice(1)) : text.includes(word)));
}
