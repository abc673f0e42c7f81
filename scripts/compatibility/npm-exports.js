// Compares what the npm package exports at run time, to `require` and to `import`.

import { execFileSync } from "node:child_process";
import { lostFacts, plainFacts } from "./facts.js";
import { entryPointsOf, modulesOf } from "./npm-project.js";

/** Runs in the project. It prints each export and the export's own members, and calls no getter. */
const LIST_EXPORTS = `
  import { createRequire } from "node:module";
  const require = createRequire(process.cwd() + "/");
  const facts = [];
  for (const name of process.argv.slice(1)) {
    for (const [how, exported] of [["require", require(name)], ["import", await import(name)]]) {
      for (const [key, value] of Object.entries(exported)) {
        const path = how + '("' + name + '").' + key;
        const members = Object.getOwnPropertyNames(Object(value)).filter((member) => !(member in Function));
        facts.push(path + ": " + typeof value, ...members.map((member) => path + "." + member));
      }
    }
  }
  console.log(JSON.stringify(facts));
`;

/** @param {string} released @param {string} current Projects from `installPackage`. */
export function lostExports(released, current) {
  return lostFacts(exportFacts(released), exportFacts(current));
}

/** @param {string} project */
function exportFacts(project) {
  const args = ["--input-type=module", "--eval", LIST_EXPORTS, ...modulesOf(project)];
  const listed = JSON.parse(execFileSync(process.execPath, args, { cwd: project, encoding: "utf8" }));
  return plainFacts([...entryPointsOf(project).map((name) => `the entry point ${name}`), ...listed]);
}
