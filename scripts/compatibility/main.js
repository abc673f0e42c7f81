// Compares the working tree with each released commit. Exits with 1 if anything is lost.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { readEnvironmentOfRun, readHelp, readOpenApi, readRuleSchema } from "./binary.js";
import { ROOT, SetupError, buildRelease, buildWorkingTree } from "./build.js";
import { lostCommands, lostFlags, lostVariables } from "./command-line.js";
import { lostResponseFields, lostRoutes } from "./control-api.js";
import { lostRuleFields } from "./json-schema.js";
import { lostExports } from "./npm-exports.js";
import { lostTypes } from "./npm-types.js";
import { RELEASES } from "./releases.js";
import { lostRustApi } from "./rust-api.js";

/** @import { Build } from "./build.js" */

try {
  const releases = RELEASES.map(({ commit, format }) => ({ name: commit.slice(0, 7), format, build: buildRelease(commit) }));
  const current = await inspect(buildWorkingTree());
  for (const { name, format, build } of releases) {
    report(name, compare(await inspect(build), current, format));
  }
} catch (error) {
  if (!(error instanceof SetupError)) throw error;
  console.error(`error: ${error.message}`);
  process.exitCode = 2;
}

/** @param {Build} build */
async function inspect({ binary, crate, npmProject }) {
  return {
    crate,
    npmProject,
    commandLine: { help: readHelp(binary), setByRun: readEnvironmentOfRun(binary) },
    openApi: await readOpenApi(binary),
    ruleSchema: readRuleSchema(binary),
  };
}

/**
 * @param {Awaited<ReturnType<typeof inspect>>} released
 * @param {Awaited<ReturnType<typeof inspect>>} current
 * @param {number} format
 */
function compare(released, current, format) {
  const samples = `tests/released/v${format}`;
  return {
    "Rust API": lostRustApi(released.crate, current.crate),
    "npm exports": lostExports(released.npmProject, current.npmProject),
    "npm types": lostTypes(released.npmProject, current.npmProject),
    commands: lostCommands(released.commandLine, current.commandLine),
    flags: lostFlags(released.commandLine, current.commandLine),
    variables: lostVariables(released.commandLine, current.commandLine),
    routes: lostRoutes(released.openApi, current.openApi),
    "response fields": lostResponseFields(released.openApi, current.openApi),
    "rule fields": lostRuleFields(released.ruleSchema, current.ruleSchema),
    "stored samples": existsSync(join(ROOT, samples)) ? [] : [`${samples} is missing`],
  };
}

/** @param {string} release @param {Record<string, string[]>} lossesByKind */
function report(release, lossesByKind) {
  console.log(`Compared with the released commit ${release}:`);
  for (const [kind, losses] of Object.entries(lossesByKind)) {
    console.log(`  ${losses.length === 0 ? "kept" : "LOST"}  ${kind}`);
    for (const loss of losses) console.log(`          ${loss}`);
    if (losses.length > 0) process.exitCode = 1;
  }
}
