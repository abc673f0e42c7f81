const STANDARD_CRATES = ["std", "core", "alloc"];

/**
 * Prints rustdoc's types and signatures without what a caller cannot depend on: the names of
 * parameters, the order and place of bounds, and private paths. Generic parameters become `T1`, `T2`.
 */
export class RustPrinter {
  #rustdoc;
  #publicNames;
  /** The generic parameters in scope, and what to print for each. @type {Map<string, string>} */
  #generics = new Map();
  /** The bounds on the generic parameters in scope. @type {string[]} */
  requirements = [];

  /** @param {any} rustdoc @param {Map<number, string>} publicNames */
  constructor(rustdoc, publicNames) {
    this.#rustdoc = rustdoc;
    this.#publicNames = publicNames;
  }

  /**
   * A printer for the inside of an item with these generics.
   * @param {{ params: any[], where_predicates: any[] }} generics @param {any} [self] What `Self` is there.
   */
  within({ params, where_predicates }, self) {
    const inner = new RustPrinter(this.#rustdoc, this.#publicNames);
    inner.#generics = new Map(this.#generics);
    const declared = params.filter(({ kind }) => !kind.type?.is_synthetic);
    for (const { name, kind } of declared) {
      const count = [...inner.#generics.keys()].filter((other) => other !== "Self").length;
      inner.#generics.set(name, `${kind.lifetime ? "'l" : "T"}${count + 1}`);
    }
    if (self) inner.#generics.set("Self", inner.type(self));

    const predicates = [
      ...declared.map(({ name, kind }) => ({ type: { generic: name }, bounds: kind.type?.bounds ?? outlives(kind.lifetime) })),
      ...where_predicates.map(({ bound_predicate, lifetime_predicate }) =>
        bound_predicate ?? { type: { generic: lifetime_predicate.lifetime }, bounds: outlives(lifetime_predicate) }),
    ];
    const own = predicates.flatMap(({ type, bounds }) =>
      bounds.map((/** @type {any} */ bound) => `${inner.type(type)}: ${inner.bounds([bound])}`));
    inner.requirements = [...this.requirements, ...own];
    return inner;
  }

  /**
   * A function, alias, constant or associated item, and the bounds that it requires.
   * @param {string} name @param {any} item
   * @returns {[string, string[]]}
   */
  declaration(name, item) {
    const inner = Object.values(item.inner)[0];
    const scoped = inner.generics ? this.within(inner.generics) : this;
    if (!inner.sig) return [inner.type ? `${name} = ${scoped.type(inner.type)}` : name, scoped.requirements];

    const { is_async, is_unsafe } = inner.header;
    const inputs = inner.sig.inputs.map((/** @type {[string, any]} */ [parameter, type]) =>
      `${parameter === "self" ? "self: " : ""}${scoped.type(type)}`);
    const signature = `${is_async ? "async " : ""}fn ${name}(${inputs.join(", ")})${scoped.#returns(inner.sig.output)}`;
    const calling = [...(is_unsafe ? ["unsafe"] : []), ...(inner.header.is_const ? [] : ["a call outside const"])];
    return [signature, [...scoped.requirements, ...calling]];
  }

  /** @param {any} type @returns {string} */
  type(type) {
    const [kind, inner] = Object.entries(type)[0];
    switch (kind) {
      case "primitive":
        return inner;
      case "generic":
        return this.#generic(inner);
      case "resolved_path":
        return this.path(inner);
      case "tuple":
        return `(${this.#list(inner)})`;
      case "slice":
        return `[${this.type(inner)}]`;
      case "array":
        return `[${this.type(inner.type)}; ${this.#generic(inner.len)}]`;
      case "borrowed_ref":
        return `&${inner.lifetime ? `${this.#generic(inner.lifetime)} ` : ""}${inner.is_mutable ? "mut " : ""}${this.type(inner.type)}`;
      case "raw_pointer":
        return `*${inner.is_mutable ? "mut" : "const"} ${this.type(inner.type)}`;
      case "function_pointer":
        return `fn(${this.#list(inner.sig.inputs.map((/** @type {any[]} */ input) => input[1]))})${this.#returns(inner.sig.output)}`;
      case "impl_trait":
        return `impl ${this.bounds(inner)}`;
      case "dyn_trait": {
        const traits = inner.traits.map((/** @type {any} */ trait_bound) => ({ trait_bound }));
        return `dyn ${this.bounds(inner.lifetime ? [...traits, { outlives: inner.lifetime }] : traits)}`;
      }
      case "qualified_path":
        return `${this.type(inner.self_type)}::${inner.name}`;
      default:
        throw new Error(`rustdoc gave an unknown kind of type: ${JSON.stringify(type)}`);
    }
  }

  /** @param {any[]} bounds */
  bounds(bounds) {
    const printed = bounds.map(({ trait_bound, outlives, use }) => {
      if (trait_bound) return `${trait_bound.modifier === "maybe" ? "?" : ""}${this.path(trait_bound.trait)}`;
      return outlives ? this.#generic(outlives) : `use<${use.map((/** @type {any} */ { lifetime, param }) => this.#generic(lifetime ?? param))}>`;
    });
    return printed.sort().join(" + ");
  }

  /** @param {{ id: number, args: any }} path @returns {string} */
  path({ id, args }) {
    if (args?.parenthesized) {
      return `${this.#name(id)}(${this.#list(args.parenthesized.inputs)})${this.#returns(args.parenthesized.output)}`;
    }
    /** @type {{ args?: any[], constraints?: any[] }} */
    const { args: positional = [], constraints = [] } = args?.angle_bracketed ?? {};
    const printed = [
      ...positional.map((arg) => (arg.type ? this.type(arg.type) : this.#generic(arg.lifetime ?? arg.const.expr))),
      ...constraints.map(({ name, binding }) =>
        binding.equality ? `${name} = ${this.type(binding.equality.type)}` : `${name}: ${this.bounds(binding.constraint)}`),
    ];
    return this.#name(id) + (printed.length > 0 ? `<${printed.join(", ")}>` : "");
  }

  /** False for an item of the crate that has no public path, such as a sealing trait. @param {number} id */
  canName(id) {
    return this.#publicNames.has(id) || (this.#rustdoc.paths[id]?.crate_id ?? 0) !== 0;
  }

  /** @param {number} id */
  #name(id) {
    if (!this.canName(id)) return "{private}";
    const name = this.#publicNames.get(id);
    if (name) return name;
    // Rustdoc gives the path of the definition, whose modules a dependency may change in any update.
    const { path } = this.#rustdoc.paths[id];
    return STANDARD_CRATES.includes(path[0]) ? path.slice(1).join("::") : `${path[0]}::${path.at(-1)}`;
  }

  /** @param {string} name */
  #generic(name) {
    return this.#generics.get(name) ?? name;
  }

  /** @param {any[]} types */
  #list(types) {
    return types.map((type) => this.type(type)).join(", ");
  }

  /** @param {any} output */
  #returns(output) {
    return output ? ` -> ${this.type(output)}` : "";
  }
}

/** A lifetime's bounds, in the form of a type's. @param {{ outlives: string[] } | undefined} lifetime */
function outlives(lifetime) {
  return (lifetime?.outlives ?? []).map((name) => ({ outlives: name }));
}
