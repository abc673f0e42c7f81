"use strict";

const MAX_LISTED = 20;
const MAX_LINE_CHARS = 300;

/**
 * Lists the requests that matched no stub, or returns nothing if none was blocked.
 * @param {Pick<import("../types/index.js").JournalEntry, "method" | "url" | "outcome" | "error">[]} requests
 */
function describeBlocked(requests) {
  const blocked = requests.filter(({ outcome }) => outcome === "blocked");
  if (blocked.length === 0) return undefined;
  const lines = [...new Set(blocked.map(({ method, url, error }) => `  ${shorten(`${method} ${url}`)}\n    ${shorten(error ?? "")}`))];
  if (lines.length > MAX_LISTED) lines.splice(MAX_LISTED, Infinity, `  and ${lines.length - MAX_LISTED} more`);
  return `mock-asap blocked ${blocked.length} ${blocked.length === 1 ? "request" : "requests"}:\n${lines.join("\n")}`;
}

/** @param {string} text */
function shorten(text) {
  return text.length > MAX_LINE_CHARS ? `${text.slice(0, MAX_LINE_CHARS)}...` : text;
}

exports.describeBlocked = describeBlocked;
