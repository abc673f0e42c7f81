// Compares the npm package's type declarations, as the TypeScript compiler sees them.
// Assignability alone would not do: it lets an optional field vanish, and a method's parameter narrow.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { API, SymbolFlags, TypeFlags } from "typescript/sync";
import { lostFacts, plainFacts } from "./facts.js";
import { modulesOf } from "./npm-project.js";
import { lostInShapes } from "./shape.js";

/** @import { Checker, Symbol as TypeSymbol, Type } from "typescript/sync" */
/** @import { Direction, Member, Shape } from "./shape.js" */

/** @typedef {{ name: string, type: Type | undefined, isRequired: boolean, isParameter?: boolean }} Child */

const COMPILER_OPTIONS = { strict: true, target: "es2022", module: "nodenext", types: ["node"], skipLibCheck: true };

/** @param {string} released @param {string} current Projects from `installPackage`. */
export function lostTypes(released, current) {
  const api = new API();
  try {
    const [before, after] = [exportsOf(api, released), exportsOf(api, current)];
    const pairs = [...before].flatMap(([path, { shape, direction }]) => {
      const kept = after.get(path);
      return kept ? [{ path: path.replace(/.* (?=\S+$)/, ""), released: shape, current: kept.shape, direction }] : [];
    });
    const gone = lostFacts(plainFacts([...before.keys()]), plainFacts([...after.keys()]));
    return pairs.length > 0 ? [...gone, ...lostInShapes(pairs)] : gone;
  } finally {
    api.close();
  }
}

/**
 * The values and types that each entry point exports, in both module formats.
 * @param {API} api @param {string} project
 */
function exportsOf(api, project) {
  const consumers = modulesOf(project).flatMap((module, number) =>
    Object.entries({ import: "mts", require: "cts" }).map(([how, extension]) =>
      ({ module, how, file: join(project, `consumer${number}.${extension}`) })));
  for (const { module, file } of consumers) writeFileSync(file, `import * as all from "${module}";`);
  const config = join(project, "tsconfig.json");
  writeFileSync(config, JSON.stringify({ compilerOptions: COMPILER_OPTIONS, files: consumers.map(({ file }) => file) }));
  const [{ checker }] = api.createSnapshot({ openProjects: [config] }).getProjects().filter(({ configFileName }) => configFileName === config);

  /** @type {Map<string, { shape: Shape, direction: Direction }>} */
  const exported = new Map();
  for (const { module, how, file } of consumers) {
    const moduleSymbol = checker.getSymbolAtPosition(file, 'import * as all from "'.length);
    for (const alias of moduleSymbol ? checker.getExportsOfModule(moduleSymbol) : []) {
      const symbol = alias.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
      const label = `${how}("${module}")`;
      if (symbol.flags & SymbolFlags.Value) {
        exported.set(`${label} value ${alias.name}`, { shape: shapeOf(checker, [checker.getTypeOfSymbol(symbol)]), direction: "output" });
      }
      if (symbol.flags & SymbolFlags.Type) {
        const direction = symbol.flags & SymbolFlags.Class ? "output" : "unknown";
        exported.set(`${label} type ${alias.name}`, { shape: shapeOf(checker, [checker.getDeclaredTypeOfSymbol(symbol)]), direction });
      }
    }
  }
  return exported;
}

/**
 * The shape of a value that has any one of `types`.
 * @param {Checker} checker @param {Type[]} types
 * @returns {Shape}
 */
function shapeOf(checker, types) {
  const alternatives = [...new Set(types.flatMap((type) => (type.isUnionType() ? type.getTypes() : [type])))];
  const described = alternatives.map((type) => describe(checker, type));

  /** @type {Map<string, Member>} */
  const members = new Map();
  for (const { kind, children } of described) {
    for (const { name, isParameter } of children) {
      const matching = described.flatMap((other) => other.children).filter((child) => child.name === name);
      const isRequired = described.every((other) =>
        other.kind !== kind || other.children.some((child) => child.name === name && child.isRequired));
      members.set(name, { isRequired, isParameter, shape: () => shapeOf(checker, matching.flatMap(({ type }) => type ?? [])) });
    }
  }
  const kinds = new Set(described.map(({ kind }) => kind));
  // The compiler splits `boolean` into its two literals.
  if (kinds.has("true") && kinds.has("false")) {
    kinds.add("boolean").delete("true");
    kinds.delete("false");
  }
  return { id: alternatives.map(({ id }) => id).join(), kinds, members };
}

/** @param {Checker} checker @param {Type} type @returns {{ kind: string, children: Child[] }} */
function describe(checker, type) {
  if (type.flags & (TypeFlags.Any | TypeFlags.Unknown)) return { kind: "any", children: [] };
  if (type.isTypeParameter()) return { kind: "a type parameter", children: [] };
  if (!type.isObjectType() && !type.isIntersectionType()) return { kind: checker.typeToString(type), children: [] };

  // Another package's class or interface, such as `Promise<T>`, is known by its name and arguments.
  const symbol = type.getSymbol();
  const isForeign = symbol && symbol.flags & (SymbolFlags.Class | SymbolFlags.Interface) && !isOurs(symbol);
  if (isForeign || checker.isTupleType(type)) {
    const kind = symbol?.name ?? "tuple";
    const typeArguments = type.isTypeReference() ? checker.getTypeArguments(type) : [];
    const nameOf = (/** @type {number} */ index) => (checker.isArrayType(type) ? "[]" : `<${kind} ${index + 1}>`);
    return { kind, children: typeArguments.map((argument, index) => ({ name: nameOf(index), type: argument, isRequired: false })) };
  }

  const signatures = [...type.getCallSignatures(), ...type.getConstructSignatures()];
  /** @type {Child[]} */
  const children = [
    ...type.getProperties().map((property) => ({
      // The compiler numbers the names of symbol keys, such as `__@asyncDispose@12`.
      name: `.${property.name.replace(/^__(@\w+)@\d+$/, "$1")}`,
      type: isOurs(property) ? checker.getTypeOfSymbol(property) : undefined,
      isRequired: !(property.flags & SymbolFlags.Optional),
    })),
    ...type.getIndexInfos().map(({ valueType }) => ({ name: ".*", type: valueType, isRequired: false })),
    ...signatures.flatMap((signature) => [
      { name: "()", type: signature.getReturnType(), isRequired: false },
      ...signature.getParameters().map((parameter, index) => ({
        name: `(argument ${index + 1})`,
        type: checker.getTypeOfSymbol(parameter),
        isRequired: signatures.every((overload) => isRequiredParameter(overload.getParameters()[index])),
        isParameter: true,
      })),
    ]),
  ];
  return { kind: signatures.length > 0 ? "function" : "object", children };
}

/** @param {TypeSymbol | undefined} parameter */
function isRequiredParameter(parameter) {
  const declaration = /** @type {{ questionToken?: unknown, dotDotDotToken?: unknown } | undefined} */ (parameter?.valueDeclaration?.resolve());
  return declaration !== undefined && !declaration.questionToken && !declaration.dotDotDotToken;
}

/** @param {TypeSymbol} symbol */
function isOurs({ declarations }) {
  return declarations.length === 0 || declarations.some(({ path }) => !/\/node_modules\/(?!mock-asap\/)/.test(path));
}
