"use strict";

// JSON that is edited as plain values, and written back with the spelling and key order of all that
// was left alone. Lossless parsers hand out wrapped numbers instead, and on Node 20 `JSON.parse`
// does not show a value's source.

const { isBoxedPrimitive } = require("node:util").types;

/**
 * A value as it was read: a primitive with its `text`, or a container with its `members`.
 * @typedef {{ value: any, text?: string, members?: Map<string, Source> }} Source
 */

const BARE_VALUE = /[^\s,\]}]+/y;

class JsonDocument {
  /** Finds a container's source wherever it has been moved. @type {WeakMap<object, Source>} */
  #containers = new WeakMap();
  /** The digits of numbers past 2^53, for those that are copied; null if several round alike. @type {Map<unknown, string | null>} */
  #large = new Map();
  #text;
  #at = 0;
  #root;

  /** @param {string} text Valid JSON, as the proxy has checked. */
  constructor(text) {
    this.#text = text;
    this.#root = this.#read();
    this.value = this.#root.value;
  }

  toString() {
    return this.#write(this.value, this.#root) ?? "null";
  }

  /** @returns {Source} */
  #read() {
    const first = this.#peek();
    if (first === "{" || first === "[") return this.#readContainer(first === "[" ? [] : {});
    const start = this.#at;
    this.#at = first === '"' ? this.#endOfString() : this.#endOfBareValue();
    const text = this.#text.slice(start, this.#at);
    const value = JSON.parse(text);
    if (typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
      this.#large.set(value, this.#large.has(value) && this.#large.get(value) !== text ? null : text);
    }
    return { value, text };
  }

  /** @param {object} value @returns {Source} */
  #readContainer(value) {
    const members = new Map();
    this.#at += 1;
    while (!"]}".includes(this.#peek())) {
      const key = Array.isArray(value) ? String(value.length) : this.#read().value;
      const member = this.#read();
      members.set(key, member);
      // An assignment would take `__proto__` for the prototype.
      Object.defineProperty(value, key, { value: member.value, writable: true, enumerable: true, configurable: true });
    }
    this.#at += 1;
    const source = { value, members };
    this.#containers.set(value, source);
    return source;
  }

  /** In valid JSON, commas and colons say no more than spaces do. */
  #peek() {
    while (" \t\r\n,:".includes(this.#text[this.#at])) this.#at += 1;
    return this.#text.charAt(this.#at);
  }

  #endOfString() {
    let at = this.#at + 1;
    while (at < this.#text.length && this.#text[at] !== '"') at += this.#text[at] === "\\" ? 2 : 1;
    return at + 1;
  }

  #endOfBareValue() {
    BARE_VALUE.lastIndex = this.#at;
    BARE_VALUE.test(this.#text);
    return BARE_VALUE.lastIndex;
  }

  /** @param {any} given @param {Source | undefined} before What stood in its place. @returns {string | undefined} */
  #write(given, before) {
    if (before?.text && Object.is(given, before.value)) return before.text;
    if (typeof given === "bigint") return String(given);
    const value = typeof given?.toJSON === "function" ? given.toJSON() : given;
    if (typeof value !== "object" || value === null || isBoxedPrimitive(value)) {
      return this.#large.get(value) ?? JSON.stringify(value);
    }
    const members = (this.#containers.get(value) ?? before)?.members ?? new Map();
    return Array.isArray(value) ? this.#writeArray(value, [...members.values()]) : this.#writeObject(value, members);
  }

  /** @param {unknown[]} array @param {Source[]} before */
  #writeArray(array, before) {
    // A primitive that has moved is known by its value. Equal ones are taken in their order.
    /** @type {Map<unknown, Source[]>} */
    const moved = new Map();
    for (let at = before.length - 1; at >= 0; at -= 1) {
      const { value, text } = before[at];
      if (text && !Object.is(array[at], value)) moved.set(value, moved.get(value) ?? []).get(value)?.push(before[at]);
    }
    const items = Array.from(array, (item, at) => {
      const source = Object.is(item, before[at]?.value) ? before[at] : (moved.get(item)?.pop() ?? before[at]);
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
