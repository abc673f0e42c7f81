"use strict";

// Turns the functions in a stub into named callbacks, which leaves a rule that is plain data.

const { randomUUID } = require("node:crypto");
const { isBoxedPrimitive, isRegExp } = require("node:util").types;
const { assessing } = require("./backdoor.js");
const { JsonDocument } = require("./json.js");

/** @import { AssessedRespond, Respond, Responder, Stub, Transformer } from "../types/index.js" */
/** @import { Call, Handler } from "./call.js" */
/** @typedef {Respond | Responder | AssessedRespond} Step */

/** @param {Stub} stub @param {Map<string, Handler>} handlers Gets those that the rule names. */
function toRule(stub, handlers) {
  if (typeof stub !== "object" || stub === null || Array.isArray(stub) || "stubs" in stub) {
    throw new TypeError("give one stub, such as { when, respond }");
  }
  refuseOpaque(stub, "stub");
  const { respond = {} } = stub;
  /** @param {Step} step */
  const convert = (step) => nameFunctions(step, handlers);
  const converted = Array.isArray(respond) ? respond.map(convert) : convert(/** @type {Step} */ (respond));
  return requireData({ ...stub, respond: converted }, "stub");
}

/** @param {Call} call @param {Respond} respond */
function answer(call, respond) {
  call.respond(requireData(nameEdits(respond, call.editors), "respond"));
}

/**
 * JSON has no place for a function, a RegExp or a Map, and a condition that silently vanished would match everything.
 * @template T @param {T} value @param {string} place
 */
function requireData(value, place) {
  if (typeof value === "function") throw new TypeError(`${place} cannot be a function`);
  if (isRegExp(value)) throw new TypeError(`${place} cannot be a RegExp; write { regex: "..." }`);
  if (typeof value !== "object" || value === null || "toJSON" in value || isBoxedPrimitive(value)) return value;
  refuseOpaque(value, place);
  for (const [key, member] of Object.entries(value)) requireData(member, `${place}.${key}`);
  return value;
}

/** A Promise, a Response or Headers would be written as `{}`. @param {object} value @param {string} place */
function refuseOpaque(value, place) {
  const kind = Object.prototype.toString.call(value).slice("[object ".length, -1);
  if (kind === "Object" || kind === "Array" || Object.keys(value).length > 0) return;
  throw new TypeError(`${place} must be plain data, and this ${kind} would be sent as {}`);
}

/** @param {Step} step @param {Map<string, Handler>} handlers */
function nameFunctions(step, handlers) {
  if (typeof step === "function") return name(responding(step), handlers);
  if (!isAssessed(step)) return nameEdits(step, handlers);
  const { backdoor, ...modifiers } = step;
  requireData({ ...backdoor, assess: null }, "backdoor");
  return { ...modifiers, ...name(responding(assessing(backdoor)), handlers) };
}

/** @param {any} respond @returns {respond is AssessedRespond} */
function isAssessed(respond) {
  return respond?.backdoor?.assess !== undefined;
}

/** @param {Respond} respond @param {Map<string, Handler>} handlers */
function nameEdits(respond, handlers) {
  if (!respond?.transform || typeof respond.transform !== "object") return respond;
  const edits = Object.entries(respond.transform).map(([message, edit]) => [
    message,
    typeof edit === "function" ? name(editing(edit), handlers) : edit,
  ]);
  return { ...respond, transform: Object.fromEntries(edits) };
}

/** Other processes may serve names on the same proxy. @param {Handler} handler @param {Map<string, Handler>} handlers */
function name(handler, handlers) {
  const callback = `node-${randomUUID()}`;
  handlers.set(callback, handler);
  return { callback };
}

/** @param {Responder} responder @returns {Handler} */
function responding(responder) {
  return async (call) => {
    const text = async () => new TextDecoder().decode(await call.body());
    const json = async () => JSON.parse(await text());
    const respond = await responder({ ...call.head, bytes: () => call.body(), text, json });
    if (respond === undefined) call.pass();
    else answer(call, respond);
  };
}

/** @param {Transformer} transformer @returns {Handler} */
function editing(transformer) {
  return async (call) => {
    const document = new JsonDocument(call.json);
    await transformer(document.value, call.head);
    call.edited(document.toString());
  };
}

exports.answer = answer;
exports.requireData = requireData;
exports.toRule = toRule;
