// Reads JSON schemas as shapes: their properties, types and enum values, but not ranges or patterns.

import { lostInShapes } from "./shape.js";

/** @import { Member, Shape } from "./shape.js" */

/** @param {any} released @param {any} current The output of `mock-asap schema`. */
export function lostRuleFields(released, current) {
  return lostInShapes([
    { path: "rules", released: schemaShape(released, [released]), current: schemaShape(current, [current]), direction: "input" },
  ]);
}

/**
 * The shape of a value that fits any one of `schemas`.
 * @param {any} document What `$ref` points into. @param {any[]} schemas
 * @returns {Shape}
 */
export function schemaShape(document, schemas) {
  const alternatives = schemas.flatMap((schema) => alternativesOf(document, schema));
  const objects = alternatives.filter((parts) => kindsOf(parts).includes("object"));

  /** @type {Map<string, Member>} */
  const members = new Map();
  const children = alternatives.flat().flatMap(childrenOf);
  for (const [name] of children) {
    const childSchemas = new Set(children.filter(([other]) => other === name).map(([, schema]) => schema));
    const isRequired = objects.length > 0 && objects.every((parts) => parts.some(({ required }) => required?.includes(name.slice(1))));
    members.set(name, { isRequired, shape: () => schemaShape(document, [...childSchemas]) });
  }
  const kinds = new Set(alternatives.flatMap(kindsOf));
  const id = JSON.stringify([[...kinds], [...new Set(children.map((child) => JSON.stringify(child)))], objects.flat().map(({ required }) => required).filter(Boolean)]);
  return { id, kinds, members };
}

/** Follows a `$ref`, if `node` is one. @param {any} document @param {any} node @returns {any} */
export function resolve(document, node) {
  if (!node?.$ref) return node;
  const keys = /** @type {string} */ (node.$ref).split("/").slice(1);
  return resolve(document, keys.reduce((parent, key) => parent[key], document));
}

/**
 * Multiplies out `allOf`, `anyOf` and `oneOf`. A value must fit all the parts of one alternative.
 * @param {any} document @param {any} node
 * @returns {any[][]}
 */
function alternativesOf(document, node) {
  const schema = resolve(document, node);
  /** @type {any[][]} */
  const choices = [...(schema.allOf ?? []).map((/** @type {any} */ part) => [part]), schema.anyOf, schema.oneOf].filter(Boolean);
  let alternatives = [[schema]];
  for (const choice of choices) {
    const options = choice.flatMap((option) => alternativesOf(document, option));
    alternatives = alternatives.flatMap((parts) => options.map((option) => [...parts, ...option]));
  }
  return alternatives;
}

/** @param {any[]} parts @returns {string[]} */
function kindsOf(parts) {
  const values = parts.map((part) => ("const" in part ? [part.const] : part.enum)).find(Boolean);
  return values?.map((/** @type {unknown} */ value) => JSON.stringify(value)) ?? [parts.find(({ type }) => type)?.type ?? "any"].flat();
}

/** @param {any} schema @returns {[string, any][]} */
function childrenOf({ properties = {}, patternProperties = {}, additionalProperties, propertyNames, items }) {
  /** @type {[string, any][]} */
  const children = [
    ...Object.entries(properties).map(([name, child]) => /** @type {[string, any]} */ ([`.${name}`, child])),
    ...Object.entries(patternProperties).map(([pattern, child]) => /** @type {[string, any]} */ ([`./${pattern}/`, child])),
    [".*", additionalProperties === true ? {} : additionalProperties],
    ["{key}", propertyNames],
    ["[]", items],
  ];
  return children.filter(([, child]) => child);
}
