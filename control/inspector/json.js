// JSON without loss. `JSON.parse` rounds long numbers, reorders numeric keys and drops repeated ones.

/** @typedef {string | Literal | Value[] | Map<string, Value>} Value */

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\],:]|[^\s{}[\],:]+/g;
/** Less than the proxy takes, to leave room for the stub around a body. */
const DEEPEST = 100;

/** A number, `true`, `false` or `null`, as it was written. */
export class Literal {
  /** @param {string | number | boolean} text */
  constructor(text) {
    this.text = String(text);
  }
}

/**
 * Undefined if it is not JSON, repeats a key or is nested deeper than `deepest`.
 * @param {string} text
 * @returns {Value | undefined}
 */
export function parseJson(text, deepest = DEEPEST) {
  const tokens = tokenize(text)?.filter((token) => token !== "," && token !== ":") ?? [];
  let at = 0;

  /**
   * @param {number} depth
   * @returns {Value | undefined}
   */
  function value(depth) {
    const token = tokens[at++];
    if (token === undefined || depth > deepest) return undefined;
    if (token !== "{" && token !== "[") return token.startsWith('"') ? JSON.parse(token) : new Literal(token);
    /** @type {Map<string, Value>} */
    const members = new Map();
    while (tokens[at] !== "}" && tokens[at] !== "]") {
      const key = token === "{" ? JSON.parse(tokens[at++]) : String(members.size);
      const member = value(depth + 1);
      if (member === undefined || members.has(key)) return undefined;
      members.set(key, member);
    }
    at += 1;
    return token === "{" ? members : [...members.values()];
  }
  return value(0);
}

/**
 * The text indented, in pieces that each have a kind to be coloured by. Undefined if it is not JSON.
 * @param {string} text
 */
export function formatJson(text) {
  const tokens = tokenize(text);
  let depth = 0;
  const newLine = () => `\n${"  ".repeat(Math.min(depth, DEEPEST))}`;
  return tokens?.map((token, at) => {
    const [before, after] = [tokens[at - 1], tokens[at + 1]];
    if (token === "{" || token === "[") {
      depth += 1;
      return { kind: "", text: after === "}" || after === "]" ? token : token + newLine() };
    }
    if (token === "}" || token === "]") {
      depth -= 1;
      return { kind: "", text: before === "{" || before === "[" ? token : newLine() + token };
    }
    if (token === ",") return { kind: "", text: token + newLine() };
    if (token === ":") return { kind: "", text: ": " };
    if (after === ":") return { kind: "", text: token };
    return { kind: token.startsWith('"') ? "string" : "literal", text: token };
  });
}

/** @param {string} text */
function tokenize(text) {
  try {
    JSON.parse(text);
    return text.match(TOKEN) ?? undefined;
  } catch {
    return undefined;
  }
}
