"use strict";

// A backdoor with an `assess` function. It becomes a responder that picks one of the rule's responses.

const { inspect } = require("node:util");

/** @import { AssessedBackdoor, MockRequest, Responder, Verdict } from "../types/index.js" */
/** @import { Input, Respond } from "../types/rules.js" */

/**
 * Each reads the input from one part of the request. If the name is repeated, it reads the first value.
 * @type {Record<string, (request: MockRequest, name: string) => unknown>}
 */
const READERS = { json: jsonField, form: formField, query: queryParameter, header };

/** @param {AssessedBackdoor} backdoor @returns {Responder} */
function backdoorResponder({ input, assess, resolved = {}, rejected = {}, fast = "1s", slow = "5s", ...others }) {
  if (typeof assess !== "function") throw new TypeError("a backdoor's assess must be a function");
  const [other] = Object.keys(others);
  if (other) throw new TypeError(`a backdoor with assess takes no ${other}`);
  const read = readerOf(input);
  checkResponse(resolved, "resolved");
  checkResponse(rejected, "rejected");
  // A WebSocket handshake cannot have a status.
  const errorResponse = rejected.websocket ? rejected : { ...rejected, status: rejected.status ?? 500 };

  /** @type {Map<Verdict, Respond>} */
  const responses = new Map([
    ["resolved-fast", { ...resolved, delay: fast }],
    ["resolved-slow", { ...resolved, delay: slow }],
    ["rejected-fast", { ...errorResponse, delay: fast }],
    ["rejected-slow", { ...errorResponse, delay: slow }],
    ["real-server", { forward: {} }],
  ]);

  return async (request) => {
    const value = await read(request);
    const verdict = typeof value === "string" ? await assess(value) : "real-server";
    if (responses.has(verdict)) return responses.get(verdict);
    throw new TypeError(`assess gave ${inspect(verdict)}, which is none of ${[...responses.keys()].join(", ")}`);
  };
}

/** @param {Input} input @returns {(request: MockRequest) => unknown} */
function readerOf(input) {
  const given = Object.entries(input ?? {});
  const [location, name] = given[0] ?? [];
  if (given.length !== 1 || !Object.hasOwn(READERS, location) || typeof name !== "string") {
    throw new TypeError("a backdoor's input is exactly one of json, form, query and header, with a name");
  }
  return (request) => READERS[location](request, name);
}

/** @param {Respond} response @param {string} name */
function checkResponse(response, name) {
  if (typeof response !== "object" || response === null || Array.isArray(response)) {
    throw new TypeError(`a backdoor's ${name} must be one response, such as { status: 201 }`);
  }
  if (response.delay !== undefined) throw new TypeError(`with assess, ${name} takes no delay; set fast and slow`);
}

/** @param {MockRequest} request @param {string} field */
async function jsonField(request, field) {
  const text = await request.text();
  let json;
  try {
    json = JSON.parse(text);
  } catch {
    return undefined;
  }
  const whole = member(json, field);
  return whole === undefined ? field.split(".").reduce(member, json) : whole;
}

/** @param {MockRequest} request @param {string} name */
async function formField(request, name) {
  const headers = { "content-type": header(request, "content-type") ?? "" };
  const body = new Response(Buffer.from(await request.bytes()), { headers });
  const form = await body.formData().catch(() => undefined);
  const value = form?.get(name);
  return typeof value === "string" ? value : value?.text();
}

/** @param {MockRequest} request @param {string} name */
function queryParameter({ url }, name) {
  return new URL(url).searchParams.get(name);
}

/** @param {MockRequest} request @param {string} name @returns {string | undefined} */
function header({ headers }, name) {
  return [member(headers, name.toLowerCase())].flat()[0];
}

/** @param {any} value @param {string} key */
function member(value, key) {
  const isObject = typeof value === "object" && value !== null && !Array.isArray(value);
  return isObject && Object.hasOwn(value, key) ? value[key] : undefined;
}

exports.backdoorResponder = backdoorResponder;
