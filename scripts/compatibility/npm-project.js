// A project that has the npm package installed, so that it is loaded as its users load it.

import { cpSync, existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";

const INSTALLED = "node_modules/mock-asap";

/**
 * Copies the files that the package publishes. `project` must be inside the repository, whose
 * `node_modules` has the package's dependencies.
 * @param {string} source @param {string} project
 */
export function installPackage(source, project) {
  rmSync(project, { recursive: true, force: true });
  for (const name of ["package.json", ...readManifest(source).files]) {
    if (existsSync(join(source, name))) cpSync(join(source, name), join(project, INSTALLED, name), { recursive: true });
  }
  return project;
}

/** What users can import, such as `mock-asap/playwright`. @param {string} project */
export function entryPointsOf(project) {
  return Object.keys(readManifest(join(project, INSTALLED)).exports).map((subpath) => `mock-asap${subpath.slice(1)}`);
}

/** The entry points that are code. @param {string} project */
export function modulesOf(project) {
  return entryPointsOf(project).filter((name) => !name.endsWith(".json"));
}

/** @param {string} folder @returns {{ files: string[], exports: object }} */
function readManifest(folder) {
  return JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
}
