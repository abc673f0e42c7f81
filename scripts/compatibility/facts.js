/**
 * An interface as a list of statements, such as "`run` has the flag --port". Each maps to what a
 * user must supply to rely on it, such as a function's trait bounds.
 * @typedef {Map<string, string[]>} Facts
 */

/**
 * The released facts that are gone, and those that have gained a requirement.
 * @param {Facts} released @param {Facts} current
 */
export function lostFacts(released, current) {
  // Otherwise a reader that had stopped understanding its input would make every comparison pass.
  if (released.size === 0) throw new Error("nothing was read from the released commit");
  return [...released].flatMap(([fact, before]) => {
    const after = current.get(fact);
    if (!after) return [`gone: ${fact}`];
    return after.filter((requirement) => !before.includes(requirement)).map((added) => `${fact} now requires ${added}`);
  });
}

/** Facts that require nothing. @param {string[]} statements @returns {Facts} */
export function plainFacts(statements) {
  return new Map(statements.map((statement) => [statement, []]));
}
