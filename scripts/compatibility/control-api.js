// Compares two OpenAPI descriptions of the control API.

import { lostFacts, plainFacts } from "./facts.js";
import { resolve, schemaShape } from "./json-schema.js";
import { lostInShapes } from "./shape.js";

/** @import { Facts } from "./facts.js" */
/** @import { Direction } from "./shape.js" */

/** Methods, paths, parameters and request bodies. @param {any} released @param {any} current */
export function lostRoutes(released, current) {
  return [...lostFacts(routeFacts(released), routeFacts(current)), ...lostInSchemas(released, current, requestSchemas, "input")];
}

/** Statuses, media types and the fields of bodies. @param {any} released @param {any} current */
export function lostResponseFields(released, current) {
  return [...lostFacts(responseFacts(released), responseFacts(current)), ...lostInSchemas(released, current, responseSchemas, "output")];
}

/** @param {any} api @returns {Facts} */
function routeFacts(api) {
  const facts = plainFacts([...requestSchemas(api).keys()]);
  for (const { route, parameters, body, needsToken } of operationsOf(api)) {
    const required = parameters.filter(({ required }) => required).map(({ name }) => `the parameter ${name}`);
    facts.set(route, [...required, ...(body?.required ? ["a body"] : []), ...(needsToken ? ["the token"] : [])]);
  }
  return facts;
}

/** @param {any} api */
function responseFacts(api) {
  const statuses = operationsOf(api).flatMap(({ route, responses }) => responses.map(({ status }) => `${route} -> ${status}`));
  return plainFacts([...statuses, ...responseSchemas(api).keys()]);
}

/** @param {any} api @returns {Map<string, any>} */
function requestSchemas(api) {
  return new Map(operationsOf(api).flatMap(({ route, parameters, body }) => [
    ...parameters.map((parameter) => /** @type {const} */ ([`${route} ${parameter.in} parameter ${parameter.name}`, parameter.schema])),
    ...bodySchemas(route, body),
  ]));
}

/** @param {any} api @returns {Map<string, any>} */
function responseSchemas(api) {
  return new Map(operationsOf(api).flatMap(({ route, responses }) =>
    responses.flatMap((response) => bodySchemas(`${route} -> ${response.status}`, response))));
}

/** @param {string} label @param {any} message */
function bodySchemas(label, message) {
  return Object.entries(message?.content ?? {}).map(([type, { schema }]) => /** @type {const} */ ([`${label} ${type} body`, schema]));
}

/** @param {any} released @param {any} current @param {(api: any) => Map<string, any>} schemasOf @param {Direction} direction */
function lostInSchemas(released, current, schemasOf, direction) {
  const after = schemasOf(current);
  const kept = [...schemasOf(released)].filter(([path]) => after.has(path));
  if (kept.length === 0) return [];
  return lostInShapes(kept.map(([path, schema]) =>
    ({ path, released: schemaShape(released, [schema]), current: schemaShape(current, [after.get(path)]), direction })));
}

/** @param {any} api */
function operationsOf(api) {
  return Object.entries(api.paths).flatMap(([path, { parameters: common = [], ...methods }]) =>
    Object.entries(methods).map(([method, operation]) => ({
      // A client never sends the name of a path's parameter.
      route: `${method.toUpperCase()} ${api.servers[0].url}${path.replace(/\{\w+\}/g, "{}")}`,
      parameters: [...common, ...(operation.parameters ?? [])].map((node) => resolve(api, node)).filter((node) => node.in !== "path"),
      body: resolve(api, operation.requestBody),
      responses: Object.entries(operation.responses).map(([status, node]) => ({ status, ...resolve(api, node) })),
      needsToken: operation.security?.length !== 0,
    })));
}
