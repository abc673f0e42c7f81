// Prints types/rules.d.ts from the rule schema on standard input:
//   mock-asap schema | node node/scripts/rule-types.mjs > node/types/rules.d.ts
// General generators turn the schema's "at most one of" clauses into types that accept any field.

import { json } from "node:stream/consumers";

/**
 * @typedef {object} Schema
 * @property {string} [$ref]
 * @property {string} [description]
 * @property {string | string[]} [type]
 * @property {unknown} [const]
 * @property {unknown[]} [enum]
 * @property {Schema[]} [allOf]
 * @property {Schema[]} [anyOf]
 * @property {Schema} [items]
 * @property {Record<string, Schema>} [properties]
 * @property {Schema} [propertyNames]
 * @property {Schema | boolean} [additionalProperties]
 * @property {string[]} [required]
 */

const { definitions } = /** @type {{ definitions: Record<string, Schema> }} */ (await json(process.stdin));

// Grows as references are found, so only the types that a stub can contain are printed.
const wanted = new Set(["stub"]);

console.log("// Generated from the rule schema by scripts/rule-types.mjs. Do not edit.");
for (const name of wanted) {
  const schema = definitions[name];
  console.log(`\n${comment(schema, "")}export type ${typeName(name)} = ${typeOf(schema, "")};`);
}

/** @param {Schema} schema @param {string} indent @returns {string} */
function typeOf(schema, indent) {
  if (schema.$ref) {
    const name = schema.$ref.replace("#/definitions/", "");
    wanted.add(name);
    return typeName(name);
  }
  if ("const" in schema) return JSON.stringify(schema.const);
  if (schema.enum) return schema.enum.map((value) => JSON.stringify(value)).join(" | ");
  if (schema.type) return [schema.type].flat().map((kind) => typeOfKind(kind, schema, indent)).join(" | ");
  if (schema.anyOf) return schema.anyOf.map((each) => typeOf(each, indent)).join(" | ");
  if (schema.allOf) return schema.allOf.map((each) => typeOf(each, indent)).join(" & ");
  return "unknown";
}

/** @param {string} kind @param {Schema} schema @param {string} indent */
function typeOfKind(kind, schema, indent) {
  if (kind === "integer") return "number";
  if (kind === "array") return `ReadonlyArray<${typeOf(schema.items ?? {}, indent)}>`;
  if (kind !== "object") return kind;
  if (schema.propertyNames?.enum) return `{ [name in ${typeOf(schema.propertyNames, indent)}]?: unknown }`;
  if (!schema.properties) {
    const values = typeof schema.additionalProperties === "object" ? schema.additionalProperties : {};
    return `{ [name: string]: ${typeOf(values, indent)} }`;
  }
  const inner = `${indent}  `;
  const fields = Object.entries(schema.properties).map(([name, field]) => {
    const mark = schema.required?.includes(name) ? "" : "?";
    return `${comment(field, inner)}${inner}${name}${mark}: ${typeOf(field, inner)};\n`;
  });
  return `{\n${fields.join("")}${indent}}`;
}

/** @param {string} name */
function typeName(name) {
  return name.replace(/(?:^|_)(\w)/g, (_, letter) => letter.toUpperCase());
}

/** @param {Schema} schema @param {string} indent */
function comment({ description }, indent) {
  return description ? `${indent}/** ${description.replaceAll("*/", "*\\/")} */\n` : "";
}
