// Compares two versions of a crate by the paths that users write, wherever the items are defined.

import { lostFacts, plainFacts } from "./facts.js";
import { RustPrinter } from "./rust-printer.js";

/** @import { Facts } from "./facts.js" */

/**
 * @typedef {object} Crate
 * @property {any} rustdoc In the format of the `rustdoc-types` crate.
 * @property {Record<string, string[]>} features
 * @property {Record<string, string>} dependencies Their versions, by name.
 */

/** Rustdoc lists these auto traits, but stable Rust cannot name them. */
const UNSTABLE_TRAITS = ["Freeze", "UnsafeUnpin"];

/** @param {Crate} released @param {Crate} current */
export function lostRustApi(released, current) {
  const [before, after] = [publicPaths(released.rustdoc), publicPaths(current.rustdoc)];
  // An item may have several paths. Both sides must call it by the same one.
  const shared = new Set([...before.keys()].filter((path) => after.has(path)).sort());
  return lostFacts(factsOf(released, before, shared), factsOf(current, after, shared));
}

/**
 * Every item that a user can name, as its id by `kind path`. Other crates' items have no kind.
 * @param {any} rustdoc
 * @returns {Map<string, number>}
 */
function publicPaths({ index, root }) {
  const paths = new Map();
  /** @param {number} moduleId @param {string} prefix @param {number[]} ancestors */
  const visit = (moduleId, prefix, ancestors) => {
    if (ancestors.includes(moduleId)) return;
    const { module, enum: enumeration } = index[moduleId]?.inner ?? {};
    for (const child of module?.items ?? enumeration?.variants ?? []) {
      const { use, extern_crate } = index[child].inner;
      const [id, name] = use ? [use.id, use.name] : [child, index[child].name];
      const kind = index[id] && !extern_crate ? Object.keys(index[id].inner)[0] : "re-export";
      if (use?.is_glob && index[id]) visit(id, prefix, [...ancestors, moduleId]);
      else paths.set(`${kind} ${prefix}${name}`, id);
      if (kind === "module" && !use?.is_glob) visit(id, `${prefix}${name}::`, [...ancestors, moduleId]);
    }
  };
  visit(root, "", []);
  return paths;
}

/** @param {Crate} crate @param {Map<string, number>} paths @param {Set<string>} shared @returns {Facts} */
function factsOf({ rustdoc, features, dependencies }, paths, shared) {
  /** @type {Map<number, string>} */
  const names = new Map();
  for (const path of [...shared, ...paths.keys()]) {
    const id = /** @type {number} */ (paths.get(path));
    if (!names.has(id)) names.set(id, path.split(" ")[1]);
  }

  const facts = plainFacts([...paths.keys(), ...featureFacts(features)]);
  const printer = new RustPrinter(rustdoc, names);
  for (const [id, name] of names) {
    if (!rustdoc.index[id]) continue;
    for (const [fact, requirements] of itemFacts(rustdoc.index, printer, rustdoc.index[id], name)) facts.set(fact, requirements);
  }

  // A user's `http::Method` is another type than ours if the major versions differ.
  const text = [...facts].flat(2).join("\n");
  for (const [name, version] of Object.entries(dependencies)) {
    if (new RegExp(`\\b${name}::|^re-export ${name}$`, "m").test(text)) {
      facts.set(`the types of ${name} ${version.match(/^(0\.)*\d+/)?.[0]}`, []);
    }
  }
  return facts;
}

/** @param {Crate["features"]} features */
function featureFacts(features) {
  return Object.entries(features).flatMap(([name, enabled]) => [
    `feature ${name}`,
    ...enabled.filter((other) => other in features).map((other) => `feature ${name} turns on ${other}`),
  ]);
}

/**
 * @param {Record<number, any>} index @param {RustPrinter} printer @param {any} item @param {string} name
 * @returns {Generator<[string, string[]]>}
 */
function* itemFacts(index, printer, item, name) {
  const [kind, inner] = Object.entries(item.inner)[0];
  if (["function", "type_alias", "constant", "static"].includes(kind)) {
    yield printer.declaration(name, item);
  } else if (kind === "struct" || kind === "union") {
    yield* genericsFacts(printer, name, inner.generics);
    yield* fieldFacts(index, printer.within(inner.generics), item, name);
  } else if (kind === "enum") {
    yield* genericsFacts(printer, name, inner.generics);
    const variants = /** @type {number[]} */ (inner.variants).map((id) => index[id]);
    if (isExhaustive(item)) yield [`an exhaustive match on ${name}`, variants.map((variant) => `an arm for ${variant.name}`)];
    for (const variant of variants) {
      yield [`variant ${name}::${variant.name}`, []];
      yield* fieldFacts(index, printer.within(inner.generics), variant, `${name}::${variant.name}`);
    }
  } else if (kind === "trait") {
    const members = /** @type {number[]} */ (inner.items).map((id) => index[id]);
    const supertraits = printer.within(inner.generics).bounds(inner.bounds);
    for (const member of members) yield printer.within(inner.generics).declaration(`${name}::${member.name}`, member);
    if (inner.is_dyn_compatible) yield [`dyn ${name}`, []];
    if (supertraits) yield [`${name}: ${supertraits}`, []];
    const required = members.filter(lacksDefault).map((member) => `an implementation of ${member.name}`);
    yield [`the trait ${name}`, supertraits ? [supertraits, ...required] : required];
  }
  for (const id of inner.impls ?? inner.implementations ?? []) yield* implFacts(index, printer, index[id].inner.impl);
}

/** @param {RustPrinter} printer @param {string} name @param {any} generics @returns {Generator<[string, string[]]>} */
function* genericsFacts(printer, name, generics) {
  const scoped = printer.within(generics);
  const parameters = /** @type {any[]} */ (generics.params);
  const required = parameters.filter(({ kind }) => !kind.type?.default).map((_, position) => `generic argument ${position + 1}`);
  yield [`the type ${name}`, [...required, ...scoped.requirements]];
  for (const [position, { kind }] of parameters.entries()) {
    yield [`generic parameter ${position + 1} of ${name}`, []];
    if (kind.type?.default) yield [`generic parameter ${position + 1} of ${name} = ${scoped.type(kind.type.default)}`, []];
  }
}

/**
 * The fields of a struct or a variant.
 * @param {Record<number, any>} index @param {RustPrinter} printer @param {any} item @param {string} name
 * @returns {Generator<[string, string[]]>}
 */
function* fieldFacts(index, printer, item, name) {
  const { kind } = item.inner.struct ?? item.inner.variant ?? { kind: { plain: item.inner.union } };
  const named = kind.plain ?? kind.struct;
  /** @type {(number | null)[]} */
  const ids = named?.fields ?? kind.tuple ?? [];
  const fields = ids.filter((id) => id !== null).map((id) => index[id]);
  for (const field of fields) yield [`field ${name}.${field.name}: ${printer.type(field.inner.struct_field)}`, []];
  if (isExhaustive(item) && !named?.has_stripped_fields && !ids.includes(null)) {
    const form = named ? " { .. }" : kind.tuple ? "(..)" : "";
    yield [`the expression ${name}${form}`, fields.map((field) => `the field ${field.name}`)];
  }
}

/** @param {Record<number, any>} index @param {RustPrinter} printer @param {any} impl @returns {Generator<[string, string[]]>} */
function* implFacts(index, printer, impl) {
  // A blanket impl follows from the other impls, and which are listed depends on the dependencies.
  if (impl.blanket_impl || impl.is_negative) return;
  if (impl.trait && (UNSTABLE_TRAITS.includes(impl.trait.path) || !printer.canName(impl.trait.id))) return;
  const scoped = printer.within(impl.generics, impl.for);
  const self = scoped.type(impl.for);
  const owner = impl.trait ? `impl ${scoped.path(impl.trait)} for ${self}` : self;
  if (impl.trait) yield [owner, scoped.requirements];
  for (const id of impl.items) {
    const member = index[id];
    if (!impl.trait || member.inner.assoc_type) yield scoped.declaration(`${owner}::${member.name}`, member);
  }
}

/** @param {any} item */
function isExhaustive(item) {
  return !JSON.stringify(item.attrs).includes("non_exhaustive");
}

/** @param {any} member Of a trait. */
function lacksDefault({ inner }) {
  return !(inner.function?.has_body || inner.assoc_type?.type || inner.assoc_const?.value);
}
