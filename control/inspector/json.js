// Lossless JSON parsing. `JSON.parse` rounds long numbers, reorders numeric keys and drops repeated ones.

/** @typedef {string | Literal | Value[] | Map<string, Value>} Value */

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\],:]|[^\s{}[\],:]+/g;
/** Lower than the proxy's limit, to leave room for the stub around a body. */
const MAX_DEPTH = 100;

/** A number, `true`, `false` or `null`, as it was written. */
export class Literal {
  /** @param {string | number | boolean} text */
  constructor(text) {
    this.text = String(text);
  }
}

/**
 * Undefined if it is not JSON, repeats a key or is nested deeper than `maxDepth`.
 * @param {string} text
 * @returns {Value | undefined}
 */
export function parseJson(text, maxDepth = MAX_DEPTH) {
  const tokens = tokenize(text)?.filter((token) => token !== "," && token !== ":") ?? [];
  let index = 0;

  /**
   * @param {number} depth
   * @returns {Value | undefined}
   */
  function value(depth) {
    const token = tokens[index++];
    if (token === undefined || depth > maxDepth) return undefined;
    if (token !== "{" && token !== "[") return token.startsWith('"') ? JSON.parse(token) : new Literal(token);
    /** @type {Map<string, Value>} */
    const members = new Map();
    while (tokens[index] !== "}" && tokens[index] !== "]") {
      const key = token === "{" ? JSON.parse(tokens[index++]) : String(members.size);
      const member = value(depth + 1);
      if (member === undefined || members.has(key)) return undefined;
      members.set(key, member);
    }
    index += 1;
    return token === "{" ? members : [...members.values()];
  }
  return value(0);
}

/**
 * Indents the text, and returns it as tokens with a `kind` for colouring. Undefined if it is not JSON.
 * @param {string} text
 */
export function formatJson(text) {
  const tokens = tokenize(text);
  let depth = 0;
  const newLine = () => `\n${"  ".repeat(Math.min(depth, MAX_DEPTH))}`;
  return tokens?.map((token, index) => {
    const [before, after] = [tokens[index - 1], tokens[index + 1]];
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
