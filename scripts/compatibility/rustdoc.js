// Gets a crate's public API from rustdoc, as JSON.

import { execFileSync } from "node:child_process";
import { dirname } from "node:path";

/** @import { Crate } from "./rust-api.js" */

const MAX_JSON_BYTES = 256 * 1024 * 1024;

/**
 * Documents a library, with no feature on, against the dependencies that cargo has just built.
 * `cargo rustdoc` would check them all again, as their build scripts watch RUSTC_BOOTSTRAP.
 * @param {string} name
 * @param {{ packages: any[], resolve: { nodes: any[] } }} metadata The output of `cargo metadata`.
 * @param {any[]} artifacts The `compiler-artifact` messages of `cargo build`.
 * @returns {Crate}
 */
export function documentCrate(name, metadata, artifacts) {
  const manifest = metadata.packages.find((candidate) => candidate.name === name);
  const library = manifest.targets.find((/** @type {any} */ { kind }) => kind.includes("lib"));
  const args = [library.src_path, `--crate-name=${library.name}`, `--edition=${library.edition}`];

  /** @type {Record<string, string>} */
  const dependencies = {};
  for (const { name, pkg } of metadata.resolve.nodes.find(({ id }) => id === manifest.id).deps) {
    const file = libraryFile(artifacts, pkg);
    if (file) args.push(`--extern=${name}=${file}`, `-Ldependency=${dirname(file)}`);
    dependencies[name] = metadata.packages.find(({ id }) => id === pkg).version;
  }

  const env = { CARGO_PKG_VERSION: manifest.version, CARGO_MANIFEST_DIR: dirname(manifest.manifest_path) };
  return { rustdoc: runRustdoc(args, env), features: manifest.features, dependencies };
}

/** @param {string[]} args @param {Record<string, string>} [env] @param {string} [input] The source, if the file is `-`. */
export function runRustdoc(args, env, input) {
  const json = execFileSync("rustdoc", [...args, "-Zunstable-options", "--output-format=json", "--output=-", "--cap-lints=allow"], {
    // JSON output is unstable, and this allows it on a stable toolchain.
    env: { ...process.env, ...env, RUSTC_BOOTSTRAP: "1" },
    input,
    encoding: "utf8",
    maxBuffer: MAX_JSON_BYTES,
  });
  return JSON.parse(json);
}

/**
 * A package that build scripts also use may be built twice. Ours is the build with more features.
 * @param {any[]} artifacts @param {string} id
 * @returns {string | undefined}
 */
function libraryFile(artifacts, id) {
  return artifacts
    .filter(({ package_id, target }) => package_id === id && !target.kind.includes("custom-build"))
    .sort((a, b) => b.features.length - a.features.length)
    .flatMap(({ filenames }) => filenames)
    .find((file) => /\.(rlib|so|dylib)$/.test(file));
}
