// The sections that show what was sent: header fields, bodies and socket messages.

import { element } from "./dom.js";
import { clock, size } from "./format.js";
import { formatJson } from "./json.js";

/** @import { Entry, Message } from "./api.js" */
/** @import { Child } from "./dom.js" */

/** Past these, the browser would take long over the layout. */
const MOST_COLOURED = 20_000;
const MOST_CHARACTERS = 500_000;
const MOST_BYTES = 256;

/** @type {Set<string>} What the user has folded stays so from one request to the next. */
const folded = new Set();

/**
 * @param {string} title
 * @param {Message} message
 */
export function bodySection(title, { body, body_base64, body_size, body_truncated }) {
  if (!body && !body_base64 && !body_size) return undefined;
  const note = [size(body_size), body_base64 && "binary", body_truncated && "only the start is kept"];
  const content = body_base64 ? [hexadecimal(body_base64)] : text(body ?? "");
  return section(title, note.filter(Boolean).join(" · "), element("pre", "code", ...content));
}

/**
 * @param {string} title
 * @param {[string, string | string[]][]} named
 */
export function fieldsSection(title, named) {
  const pairs = named.flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  return pairs.length ? section(title, String(pairs.length), fields(pairs)) : undefined;
}

/** @param {Entry} entry */
export function socketSection({ messages, messages_dropped }) {
  if (!messages?.length) return undefined;
  const pairs = messages.map(({ time, direction, text, base64, close, reason }) => [
    `${clock(time)} ${direction === "to_client" ? "to client" : "from client"}`,
    text ?? (base64 === undefined ? `close ${close} ${reason}` : hexadecimal(base64)),
  ]);
  const note = `${messages.length}${messages_dropped ? ` · ${messages_dropped} dropped` : ""}`;
  return section("Messages", note, fields(pairs));
}

/**
 * @param {string} title
 * @param {string} note
 * @param {Child} content
 */
function section(title, note, content) {
  const details = element("details", "", element("summary", "", title, element("span", "muted", note)), content);
  details.open = !folded.has(title);
  details.addEventListener("toggle", () => (details.open ? folded.delete(title) : folded.add(title)));
  return details;
}

/** @param {string[][]} pairs */
function fields(pairs) {
  const list = element("dl", "fields");
  for (const [name, value] of pairs) list.append(element("dt", "", name), element("dd", "", value));
  return list;
}

/**
 * @param {string} body
 * @returns {Child[]}
 */
function text(body) {
  const pieces = formatJson(body);
  if (pieces && pieces.length <= MOST_COLOURED && body.length <= MOST_CHARACTERS) {
    return pieces.map((piece) => (piece.kind ? element("span", piece.kind, piece.text) : piece.text));
  }
  const whole = pieces?.map((piece) => piece.text).join("") ?? body;
  const rest = whole.length - MOST_CHARACTERS;
  return [whole.slice(0, MOST_CHARACTERS), rest > 0 && element("span", "muted", `\n… and ${rest} more characters`)];
}

/** @param {string} base64 */
function hexadecimal(base64) {
  const bytes = atob(base64);
  const digits = [...bytes.slice(0, MOST_BYTES)].map((byte) => byte.charCodeAt(0).toString(16).padStart(2, "0"));
  return digits.join(" ") + (bytes.length > MOST_BYTES ? " …" : "");
}
