"use strict";

// JSON that is edited as plain values. Whatever is not changed is written back with its original text and key order.
// Lossless JSON libraries return wrapped numbers instead of plain ones, and on Node 20 `JSON.parse` does not expose a
// value's source text.

const { isBoxedPrimitive } = require("node:util").types;

/**
 * A parsed value with its source: a primitive with its `text`, or a container with its `members`.
 * @typedef {{ value: any, text?: string, members?: Map<string, Source> }} Source
 */

const BARE_VALUE = /[^\s,\]}]+/y;

class JsonDocument {
  /** The source of each object and array, so that it is found even after a move. @type {WeakMap<object, Source>} */
  #containers = new WeakMap();
  /**
     * The source text of each number above 2^53, so that a copy keeps its digits. Null if several round to one value.
     * @type {Map<unknown, string | null>}
     */
  #largeNumbers = new Map();
  #text;
  #index = 0;
  #root;

  /** @param {string} text Valid JSON, as the proxy has checked. */
  constructor(text) {
    this.#text = text;
    this.#root = this.#parse();
    this.value = this.#root.value;
  }

  toString() {
    return this.#write(this.value, this.#root) ?? "null";
  }

  /** Whether `value` is an object or array of the parsed text, wherever it is now. @param {object} value */
  hadContainer(value) {
    return this.#containers.has(value);
  }

  /** @returns {Source} */
  #parse() {
    const first = this.#peek();
    if (first === "{" || first === "[") return this.#parseContainer(first === "[" ? [] : {});
    const start = this.#index;
    this.#index = first === '"' ? this.#endOfString() : this.#endOfBareValue();
    const text = this.#text.slice(start, this.#index);
    const value = JSON.parse(text);
    if (typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
      this.#largeNumbers.set(value, this.#largeNumbers.has(value) && this.#largeNumbers.get(value) !== text ? null : text);
    }
    return { value, text };
  }

  /** @param {object} value @returns {Source} */
  #parseContainer(value) {
    const members = new Map();
    this.#index += 1;
    while (!"]}".includes(this.#peek())) {
      const key = Array.isArray(value) ? String(value.length) : this.#parse().value;
      const member = this.#parse();
      members.set(key, member);
      // An assignment to `__proto__` would set the prototype.
      Object.defineProperty(value, key, { value: member.value, writable: true, enumerable: true, configurable: true });
    }
    this.#index += 1;
    const source = { value, members };
    this.#containers.set(value, source);
    return source;
  }

  /** Skips commas and colons like whitespace, which is safe because the JSON is valid. */
  #peek() {
    while (" \t\r\n,:".includes(this.#text[this.#index])) this.#index += 1;
    return this.#text.charAt(this.#index);
  }

  #endOfString() {
    let index = this.#index + 1;
    while (index < this.#text.length && this.#text[index] !== '"') index += this.#text[index] === "\\" ? 2 : 1;
    return index + 1;
  }

  #endOfBareValue() {
    BARE_VALUE.lastIndex = this.#index;
    BARE_VALUE.test(this.#text);
    return BARE_VALUE.lastIndex;
  }

  /**
   * @param {any} given @param {Source | undefined} before The original at this position. @returns {string | undefined}
   */
  #write(given, before) {
    if (before?.text && Object.is(given, before.value)) return before.text;
    if (typeof given === "bigint") return String(given);
    const value = typeof given?.toJSON === "function" ? given.toJSON() : given;
    if (typeof value !== "object" || value === null || isBoxedPrimitive(value)) {
      return this.#largeNumbers.get(value) ?? JSON.stringify(value);
    }
    const members = (this.#containers.get(value) ?? before)?.members ?? new Map();
    return Array.isArray(value) ? this.#writeArray(value, [...members.values()]) : this.#writeObject(value, members);
  }

  /** @param {unknown[]} array @param {Source[]} before */
  #writeArray(array, before) {
    // A primitive that has moved is found by its value. Equal values are paired in order.
    /** @type {Map<unknown, Source[]>} */
    const moved = new Map();
    for (let index = before.length - 1; index >= 0; index -= 1) {
      const { value, text } = before[index];
      if (text && !Object.is(array[index], value)) moved.set(value, moved.get(value) ?? []).get(value)?.push(before[index]);
    }
    const items = Array.from(array, (item, index) => {
      const source = Object.is(item, before[index]?.value) ? before[index] : (moved.get(item)?.pop() ?? before[index]);
      return this.#write(item, source) ?? "null";
    });
    return `[${items.join(",")}]`;
  }

  /** @param {Record<string, unknown>} object @param {Map<string, Source>} before */
  #writeObject(object, before) {
    // JavaScript would put keys that look like numbers first.
    const keys = new Set([...[...before.keys()].filter((key) => Object.hasOwn(object, key)), ...Object.keys(object)]);
    const members = [...keys].flatMap((key) => {
      const text = this.#write(object[key], before.get(key));
      return text === undefined ? [] : `${JSON.stringify(key)}:${text}`;
    });
    return `{${members.join(",")}}`;
  }
}

/** As `JSON.stringify`, but a BigInt is written as a number. @param {unknown} value */
function stringify(value) {
  if (value === undefined) return undefined;
  const document = new JsonDocument("null");
  document.value = value;
  return document.toString();
}

exports.JsonDocument = JsonDocument;
exports.stringify = stringify;
