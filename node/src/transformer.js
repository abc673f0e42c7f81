"use strict";

// Runs a function that edits JSON in place. Its result is ignored, because `(json) => json.items.push(1)` has one too.

const { JsonDocument, stringify } = require("./json.js");

/** @import { Transformer } from "../types/index.js" */
/** @import { Handler } from "./call.js" */

/** @type {WeakSet<Transformer>} */
const warned = new WeakSet();

/** @param {Transformer} transformer @returns {Handler} */
function transformerHandler(transformer) {
  return async (call) => {
    const document = new JsonDocument(call.json);
    const result = await transformer(document.value, call.head);
    const edited = document.toString();
    const isUnchanged = () => edited === new JsonDocument(call.json).toString();
    if (!warned.has(transformer) && isReplacement(result, document, isUnchanged, transformer)) {
      warned.add(transformer);
      process.emitWarning(
        `mock-asap ignores the value that the transformer for ${call.head.method} ${call.head.url} returned. ` +
          'Edit its argument in place, as in (json) => { json.plan = "pro"; }',
        { code: "MOCK_ASAP_TRANSFORMER_RESULT" },
      );
    }
    call.edited(edited);
  };
}

/**
 * Whether `result` is meant as the new body, and is not just the value of an expression that edits.
 * @param {unknown} result @param {JsonDocument} document @param {() => boolean} isUnchanged
 * @param {Transformer} transformer
 */
function isReplacement(result, document, isUnchanged, transformer) {
  const body = document.value;
  if (result === undefined || Object.is(result, body)) return false;
  if (!isContainer(body)) {
    // `delete` gives a boolean.
    return typeof result === "boolean" ? typeof body === "boolean" : isContainer(result) || result !== Object(result);
  }
  // An assignment, `pop` and `sort` give a scalar, or a part of the body as it is or as it was.
  if (!isContainer(result) || document.hadContainer(result) || contains(body, result) || isCopy(result, body)) return false;
  if (!Array.isArray(result)) return true;
  // `splice`, and `map` used as a loop, give a new array even when there is nothing for them to change.
  if (result.length === 0) return Array.isArray(body) && !/\bsplice\b/.test(String(transformer)) && isUnchanged();
  return result.some((item) => item !== undefined) && isUnchanged();
}

/** An array or a plain object, of any realm. @param {unknown} value @returns {value is object} */
function isContainer(value) {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return Array.isArray(value) || prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** @param {unknown} value @param {object} part @returns {boolean} */
function contains(value, part) {
  return value === part || (isContainer(value) && Object.values(value).some((member) => contains(member, part)));
}

/** @param {object} result @param {object} body */
function isCopy(result, body) {
  try {
    return stringify(result) === stringify(body);
  } catch {
    // A result that is not JSON must not fail the request.
    return false;
  }
}

exports.transformerHandler = transformerHandler;
