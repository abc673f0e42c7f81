"use strict";

// Replaces the functions in a stub with named callbacks, so that the rule is plain data.

const { randomUUID } = require("node:crypto");
const { isBoxedPrimitive, isRegExp } = require("node:util").types;
const { backdoorResponder } = require("./backdoor.js");
const { decode } = require("./charset.js");
const { transformerHandler } = require("./transformer.js");

/** @import { AssessedRespond, Respond, Responder, Stub } from "../types/index.js" */
/** @import { Call, Handler } from "./call.js" */
/** @typedef {Respond | Responder | AssessedRespond} Step */

/** @param {Stub} stub @param {Map<string, Handler>} handlers Receives the callbacks that the rule refers to. */
function toRule(stub, handlers) {
  if (typeof stub !== "object" || stub === null || Array.isArray(stub) || "stubs" in stub) {
    throw new TypeError("give one stub, such as { when, respond }");
  }
  rejectOpaque(stub, "stub");
  const { respond = {} } = stub;
  /** @param {Step} step */
  const convert = (step) => registerFunctions(step, handlers);
  const converted = Array.isArray(respond) ? respond.map(convert) : convert(/** @type {Step} */ (respond));
  return requireData({ ...stub, respond: converted }, "stub");
}

/** @param {Call} call @param {Respond} respond */
function sendResponse(call, respond) {
  call.respond(requireData(registerEdits(respond, call.editors), "respond"));
}

/**
 * JSON cannot represent a function, a RegExp or a Map, and a silently dropped condition would match everything.
 * @template T @param {T} value @param {string} path
 */
function requireData(value, path) {
  if (typeof value === "function") throw new TypeError(`${path} cannot be a function`);
  if (isRegExp(value)) throw new TypeError(`${path} cannot be a RegExp; write { regex: "..." }`);
  if (typeof value !== "object" || value === null || "toJSON" in value || isBoxedPrimitive(value)) return value;
  rejectOpaque(value, path);
  for (const [key, member] of Object.entries(value)) requireData(member, `${path}.${key}`);
  return value;
}

/** A Promise, a Response or Headers would be written as `{}`. @param {object} value @param {string} path */
function rejectOpaque(value, path) {
  const kind = Object.prototype.toString.call(value).slice("[object ".length, -1);
  if (kind === "Object" || kind === "Array" || Object.keys(value).length > 0) return;
  throw new TypeError(`${path} must be plain data, and this ${kind} would be sent as {}`);
}

/** @param {Step} step @param {Map<string, Handler>} handlers */
function registerFunctions(step, handlers) {
  if (typeof step === "function") return register(responderHandler(step), handlers);
  if (!isAssessed(step)) return registerEdits(step, handlers);
  const { backdoor, ...modifiers } = step;
  requireData({ ...backdoor, assess: null }, "backdoor");
  return { ...modifiers, ...register(responderHandler(backdoorResponder(backdoor)), handlers) };
}

/** @param {any} respond @returns {respond is AssessedRespond} */
function isAssessed(respond) {
  return respond?.backdoor?.assess !== undefined;
}

/** @param {Respond} respond @param {Map<string, Handler>} handlers */
function registerEdits(respond, handlers) {
  if (!respond?.transform || typeof respond.transform !== "object") return respond;
  const edits = Object.entries(respond.transform).map(([message, edit]) => [
    message,
    typeof edit === "function" ? register(transformerHandler(edit), handlers) : edit,
  ]);
  return { ...respond, transform: Object.fromEntries(edits) };
}

/**
 * The name is random, as other processes may share the proxy. @param {Handler} handler @param {Map<string, Handler>}
 * handlers
 */
function register(handler, handlers) {
  const callback = `node-${randomUUID()}`;
  handlers.set(callback, handler);
  return { callback };
}

/** @param {Responder} responder @returns {Handler} */
function responderHandler(responder) {
  return async (call) => {
    const text = async () => decode(await call.body(), call.head.headers["content-type"]);
    const json = async () => JSON.parse(await text());
    const respond = await responder({ ...call.head, bytes: () => call.body(), text, json });
    if (respond === undefined) call.pass();
    else sendResponse(call, respond);
  };
}

exports.sendResponse = sendResponse;
exports.requireData = requireData;
exports.toRule = toRule;
