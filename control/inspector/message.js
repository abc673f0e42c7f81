// The sections that show what was sent: headers, bodies and WebSocket messages.

import { element } from "./dom.js";
import { timeOfDay, size } from "./format.js";
import { formatJson } from "./json.js";

/** @import { Entry, Message } from "./api.js" */
/** @import { Child } from "./dom.js" */

/** Beyond these limits, the browser's layout gets slow. */
const MAX_COLOURED_TOKENS = 20_000;
const MAX_CHARACTERS = 500_000;
const MAX_HEX_BYTES = 256;

/** @type {Set<string>} The titles of the collapsed sections, which stay collapsed from one request to the next. */
const collapsed = new Set();

/**
 * @param {string} title
 * @param {Message} message
 */
export function bodySection(title, { body, body_base64, body_size, body_truncated }) {
  if (!body && !body_base64 && !body_size) return undefined;
  const binary = body ? undefined : body_base64;
  const note = [size(body_size), binary && "binary", body_truncated && "only the start is kept"];
  const content = binary ? [hexadecimal(binary)] : text(body ?? "");
  return section(title, note.filter(Boolean).join(" · "), element("pre", "code", ...content));
}

/**
 * @param {string} title
 * @param {[string, string | string[]][]} named
 */
export function pairsSection(title, named) {
  const pairs = named.flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  return pairs.length ? section(title, String(pairs.length), pairList(pairs)) : undefined;
}

/** @param {Entry} entry */
export function socketSection({ messages, messages_dropped }) {
  if (!messages?.length) return undefined;
  const pairs = messages.map(({ time, direction, text, base64, close, reason }) => [
    `${timeOfDay(time)} ${direction === "to_client" ? "to client" : "from client"}`,
    text ?? (base64 === undefined ? `close ${close} ${reason}` : hexadecimal(base64)),
  ]);
  const note = `${messages.length}${messages_dropped ? ` · ${messages_dropped} dropped` : ""}`;
  return section("Messages", note, pairList(pairs));
}

/**
 * @param {string} title
 * @param {string} note
 * @param {Child} content
 */
function section(title, note, content) {
  const details = element("details", "", element("summary", "", title, element("span", "muted", note)), content);
  details.open = !collapsed.has(title);
  details.addEventListener("toggle", () => (details.open ? collapsed.delete(title) : collapsed.add(title)));
  return details;
}

/** @param {string[][]} pairs */
function pairList(pairs) {
  const list = element("dl", "fields");
  for (const [name, value] of pairs) list.append(element("dt", "", name), element("dd", "", value));
  return list;
}

/**
 * @param {string} body
 * @returns {Child[]}
 */
function text(body) {
  const tokens = formatJson(body);
  if (tokens && tokens.length <= MAX_COLOURED_TOKENS && body.length <= MAX_CHARACTERS) {
    return tokens.map((token) => (token.kind ? element("span", token.kind, token.text) : token.text));
  }
  const whole = tokens?.map((token) => token.text).join("") ?? body;
  const rest = whole.length - MAX_CHARACTERS;
  return [whole.slice(0, MAX_CHARACTERS), rest > 0 && element("span", "muted", `\n… and ${rest} more characters`)];
}

/** @param {string} base64 */
function hexadecimal(base64) {
  const bytes = atob(base64);
  const digits = [...bytes.slice(0, MAX_HEX_BYTES)].map((byte) => byte.charCodeAt(0).toString(16).padStart(2, "0"));
  return digits.join(" ") + (bytes.length > MAX_HEX_BYTES ? " …" : "");
}
