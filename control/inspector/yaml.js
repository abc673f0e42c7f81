// Writes YAML that the proxy reads back as the same value.

import { Literal } from "./json.js";

/** @import { Value } from "./json.js" */

const PLAIN = /^[\p{L}/_][\p{L}\p{N}/_.+=;@ -]*(?<! )$/u;
/** Includes the words that YAML 1.1 reserves, for other tools. */
const RESERVED = /^(?:true|false|null|yes|no|on|off)$/i;
/** Characters that YAML forbids, or that an editor could change or hide. */
const INVISIBLE = /[\p{Cc}\p{Cf}\u2028\u2029\ufffe\uffff]/gu;
/** YAML's limit on a key that has no `?` before it is 1,024 characters. */
const MAX_KEY_CHARS = 1000;

/** @param {Value} value */
export function toYaml(value) {
  return `${write(value, "").trimStart()}\n`;
}

/**
 * Writes the text that follows a `:` or a `-`.
 * @param {Value} value
 * @param {string} indent The indentation of the value's own lines.
 * @returns {string}
 */
function write(value, indent) {
  if (value instanceof Literal) return ` ${value.text}`;
  if (typeof value === "string") return ` ${block(value, indent) ?? scalar(value)}`;
  const inner = `${indent}  `;
  if (Array.isArray(value)) {
    return value.map((item) => `\n${indent}- ${write(item, inner).trimStart()}`).join("") || " []";
  }
  const members = [...value].map(([name, member]) => {
    const key = scalar(name);
    return `\n${indent}${key.length > MAX_KEY_CHARS ? `? ${key}\n${indent}` : key}:${write(member, inner)}`;
  });
  return members.join("") || " {}";
}

/** @param {string} text */
function scalar(text) {
  if (PLAIN.test(text) && !RESERVED.test(text)) return text;
  return JSON.stringify(text).replace(INVISIBLE, (character) => {
    const code = (character.codePointAt(0) ?? 0).toString(16);
    return code.length > 4 ? `\\U${code.padStart(8, "0")}` : `\\u${code.padStart(4, "0")}`;
  });
}

/**
 * Writes several lines as a literal block, if that represents them exactly.
 * @param {string} text
 * @param {string} indent
 */
function block(text, indent) {
  const isRepresentable = /^\S.*\n/.test(text) && /\S\n?$/.test(text) && text.replace(/[\n\t]/g, "").search(INVISIBLE) < 0;
  if (!isRepresentable) return undefined;
  const lines = text.replace(/\n$/, "").split("\n");
  return [text.endsWith("\n") ? "|" : "|-", ...lines.map((line) => line && indent + line)].join("\n");
}
