// Fails if a run-time dependency of the npm package, direct or not, has no licence that deny.toml allows.
// The usual checkers need a node_modules inside the package, and ours is at the repository's root.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import satisfies from "spdx-satisfies";

const root = new URL("..", import.meta.url);
const read = (/** @type {string} */ path) => readFileSync(new URL(path, root), "utf8");

const allowed = read("deny.toml").match(/^allow = \[[^\]]*/m)?.[0].match(/(?<=^ +")[^"]+/gm) ?? [];
const { dependencies, optionalDependencies } = JSON.parse(read("node/package.json"));

for (const direct of Object.keys({ ...dependencies, ...optionalDependencies })) {
  const selector = `:root > [name="${direct}"]`;
  /** @type {{ name: string, version: string, license?: string }[]} */
  const packages = JSON.parse(execFileSync("npm", ["query", `${selector}, ${selector} *`], { cwd: root, encoding: "utf8" }));
  if (packages.length === 0) fail(`${direct} is not installed: add it to the package.json at the root too`);
  for (const { name, version, license } of packages) {
    if (isAllowed(license)) console.log(`${name} ${version}: ${license}`);
    else fail(`${name} ${version} has the licence ${license}, which deny.toml does not allow`);
  }
}

/** @param {string | undefined} license */
function isAllowed(license) {
  try {
    return license !== undefined && satisfies(license, allowed);
  } catch {
    // It is not an SPDX expression, such as "SEE LICENSE IN ...".
    return false;
  }
}

/** @param {string} message */
function fail(message) {
  console.error(`error: ${message}`);
  process.exitCode = 1;
}
