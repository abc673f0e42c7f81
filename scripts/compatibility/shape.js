// Compares the structure of two types. JSON schemas and TypeScript types are both read as shapes.

/**
 * A type, with the alternatives of a union merged.
 * @typedef {object} Shape
 * @property {string} id The same for the same type, so that a recursive one is visited once.
 * @property {Set<string>} kinds What a value may be: `any`, a type such as `string`, or a literal in JSON.
 * @property {Map<string, Member>} members By the text that follows the parent's path, such as `.port`.
 *
 * @typedef {object} Member
 * @property {() => Shape} shape
 * @property {boolean} isRequired
 * @property {boolean} [isParameter] A function's arguments travel the opposite way to the function.
 *
 * Users write an `input` and read an `output`. Of an `unknown`, only what is removed counts as lost.
 * @typedef {"input" | "output" | "unknown"} Direction
 *
 * @typedef {{ path: string, released: Shape, current: Shape, direction: Direction }} Pair
 */

/** @type {Record<Direction, Direction>} */
const OPPOSITE = { input: "output", output: "input", unknown: "unknown" };
/** @type {Record<string, string>} */
const WIDER_KIND = { integer: "number", Array: "ReadonlyArray" };

/**
 * Names each loss once, by the shortest path to it.
 * @param {Pair[]} roots
 */
export function lostInShapes(roots) {
  if (roots.length === 0) throw new Error("nothing was read from the released commit");
  const [queue, visited] = [[...roots], new Set()];
  /** @type {string[]} */
  const losses = [];
  for (const pair of queue) {
    const { path, released, current, direction } = pair;
    const key = JSON.stringify([released.id, current.id, direction]);
    if (released.members.size > 0 && visited.has(key)) continue;
    visited.add(key);

    losses.push(...lostKinds(pair), ...lostMembers(pair));
    for (const [name, before] of released.members) {
      const after = current.members.get(name);
      if (after) queue.push({ path: path + name, released: before.shape(), current: after.shape(), direction: directionOf(before, direction) });
    }
  }
  return [...new Set(losses)];
}

/** @param {Pair} pair */
function* lostKinds({ path, released, current, direction }) {
  for (const kind of released.kinds) {
    // No reader minds if an output stops being null, or is described more exactly.
    const isHarmless = direction !== "input" && ["any", "null", "undefined"].includes(kind);
    if (!isHarmless && !allows(current, kind)) yield `${path} can no longer be ${kind}`;
  }
  if (direction !== "output") return;
  const isEnumeration = [...released.kinds].some(isLiteral);
  for (const kind of current.kinds) {
    if (!allows(released, kind) && !(isEnumeration && isLiteral(kind))) yield `${path} may now be ${kind}`;
  }
}

/** @param {Pair} pair */
function* lostMembers({ path, released, current, direction }) {
  for (const [name, before] of released.members) {
    const after = current.members.get(name);
    if (!after) yield `gone: ${path}${name}`;
    else if (directionOf(before, direction) === "output" && before.isRequired && !after.isRequired) yield `${path}${name} may now be absent`;
  }
  // Where no object could be written before, an object form is an addition, whatever it requires.
  if (released.members.size === 0 && !released.kinds.has("object")) return;
  for (const [name, after] of current.members) {
    const wasRequired = released.members.get(name)?.isRequired;
    if (directionOf(after, direction) === "input" && after.isRequired && !wasRequired) yield `${path}${name} is now required`;
  }
}

/** @param {Member} member @param {Direction} ofParent */
function directionOf(member, ofParent) {
  return member.isParameter ? OPPOSITE[ofParent] : ofParent;
}

/** @param {Shape} shape @param {string} kind */
function allows({ kinds }, kind) {
  const wider = isLiteral(kind) ? typeof JSON.parse(kind) : WIDER_KIND[kind];
  return kinds.has("any") || kinds.has(kind) || kinds.has(wider);
}

/** @param {string} kind */
function isLiteral(kind) {
  return /^("|-?\d|true$|false$)/.test(kind);
}
