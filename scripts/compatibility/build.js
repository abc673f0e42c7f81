// Builds the working tree and the released commits. A release is built once, into target/compat.

import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { installPackage } from "./npm-project.js";
import { documentCrate } from "./rustdoc.js";

/** @import { Crate } from "./rust-api.js" */

/** @typedef {{ binary: string, crate: Crate, npmProject: string }} Build */

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const CACHE = join(ROOT, "target/compat");
const MAX_OUTPUT_BYTES = 256 * 1024 * 1024;

/** The comparison could not be made. */
export class SetupError extends Error {}

/** @returns {Build} */
export function buildWorkingTree() {
  const { binary, crate } = compile(ROOT, {});
  return { binary, crate, npmProject: installPackage(join(ROOT, "node"), join(CACHE, "working-tree")) };
}

/** @param {string} commit @returns {Build} */
export function buildRelease(commit) {
  requireCommit(ROOT, commit);
  // Each compiler writes its own rustdoc format, so both sides must come from the same one.
  const compiler = execFileSync("rustc", ["--version"], { cwd: ROOT, encoding: "utf8" }).replace(/\W+/g, "-");
  const folder = join(CACHE, `${compiler}${commit}`);
  const [source, binary, crateFile] = ["source", "mock-asap", "crate.json"].map((name) => join(folder, name));

  if (!existsSync(crateFile)) {
    console.error(`Building the released commit ${commit}. Later runs reuse it.`);
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(source, { recursive: true });
    const archive = execFileSync("git", ["archive", commit], { cwd: ROOT, maxBuffer: MAX_OUTPUT_BYTES });
    execFileSync("tar", ["-x"], { cwd: source, input: archive });

    const built = compile(source, shareDependencies(folder));
    cpSync(built.binary, binary);
    // This file marks the cache as complete, so it appears last and in one step.
    writeFileSync(`${crateFile}.new`, JSON.stringify(built.crate));
    renameSync(`${crateFile}.new`, crateFile);
  }
  const crate = JSON.parse(readFileSync(crateFile, "utf8"));
  return { binary, crate, npmProject: installPackage(join(source, "node"), join(folder, "npm")) };
}

/** @param {string} repository @param {string} commit */
export function requireCommit(repository, commit) {
  if (spawnSync("git", ["cat-file", "-e", `${commit}^{commit}`], { cwd: repository }).status === 0) return;
  throw new SetupError(
    `the released commit ${commit} is not in this clone's history. In a shallow clone, run ` +
      "`git fetch --unshallow`. In GitHub Actions, set `fetch-depth: 0` on the checkout.",
  );
}

/**
 * Cargo's settings for building a release with the dependencies that the working tree has built.
 * @param {string} folder
 */
function shareDependencies(folder) {
  // Cargo would give both trees' own crates the same file names, and take one for the other. It
  // hashes a workspace wrapper's path into those names, so a wrapper that does nothing parts them.
  const wrapper = join(folder, "rustc-wrapper");
  writeFileSync(wrapper, '#!/bin/sh\nexec "$@"\n', { mode: 0o755 });
  const workingTree = JSON.parse(cargo(ROOT, {}, ["metadata", "--no-deps", "--format-version=1"]));
  return {
    RUSTC_WORKSPACE_WRAPPER: wrapper,
    CARGO_BUILD_BUILD_DIR: workingTree.build_directory ?? workingTree.target_directory,
    CARGO_TARGET_DIR: join(folder, "target"),
    CARGO_INCREMENTAL: "0",
  };
}

/** @param {string} source @param {Record<string, string>} env */
function compile(source, env) {
  // `--workspace --examples` turns on the features that `cargo test --workspace` does, so that both
  // use the same build of each dependency.
  const build = ["build", "--workspace", "--bin=mock-asap", "--examples", "--message-format=json-render-diagnostics"];
  const messages = cargo(source, env, build).trim().split("\n").map((line) => JSON.parse(line));
  const artifacts = messages.filter(({ reason }) => reason === "compiler-artifact");
  const metadata = JSON.parse(cargo(source, env, ["metadata", "--format-version=1"]));
  return {
    binary: artifacts.find(({ target, executable }) => executable && target.name === "mock-asap").executable,
    crate: documentCrate("mock-asap", metadata, artifacts),
  };
}

/** @param {string} cwd @param {Record<string, string>} env @param {string[]} args */
function cargo(cwd, env, args) {
  const { status, stdout } = spawnSync("cargo", [...args, "--locked"], {
    cwd,
    env: { ...process.env, ...env },
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
    maxBuffer: MAX_OUTPUT_BYTES,
  });
  if (status !== 0) throw new SetupError(`\`cargo ${args[0]}\` failed in ${cwd}`);
  return stdout;
}
