// How values are worded and coloured, and how a filter reads them.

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
export function clock(time) {
  return new Date(time).toLocaleTimeString([], { hourCycle: "h23", hour: "2-digit", minute: "2-digit", second: "2-digit", fractionalSecondDigits: 3 });
}

/** @param {number | undefined} status */
export function statusTone(status) {
  if (status === undefined) return "muted";
  if (status >= 400) return status >= 500 ? "bad" : "warn";
  return status >= 300 ? "muted" : "good";
}

/** @param {Entry} entry */
export function outcomeTone({ outcome }) {
  return { stubbed: "accent", blocked: "bad", failed: "bad", pending: "warn", abandoned: "warn" }[outcome] ?? "muted";
}

/** @param {Entry} entry In full. */
export function isPreflight({ method, headers }) {
  return method === "OPTIONS" && Boolean(headers?.["access-control-request-method"]);
}

/**
 * The parts of a URL as it was sent; `new URL` would tidy them.
 * @param {string} url
 */
export function urlParts(url) {
  const [, authority = "", path = "", query = ""] = /^(?:\w+:\/\/)?([^/?]*)([^?]*)(.*)$/s.exec(url) ?? [];
  const [, host = "", port = ""] = /^(.*?)(?::(\d+))?$/s.exec(authority) ?? [];
  return { authority, host, port, path, query };
}

/**
 * Every word of a filter must be in a text, and none that has a `-` before it.
 * @param {string} filter
 * @returns {(text: string) => boolean} It takes lower case.
 */
export function filterOf(filter) {
  const words = filter.toLowerCase().match(/\S+/g) ?? [];
  return (text) => words.every((word) => (word.startsWith("-") ? word === "-" || !text.includes(word.slice(1)) : text.includes(word)));
}
