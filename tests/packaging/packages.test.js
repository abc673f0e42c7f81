// What a user gets from the packages and from a git URL, built outside the checkout.

import assert from "node:assert/strict";
import { cpSync, existsSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { inRepository, temporaryFolder } from "../browser/support/paths.js";
import { isolatedEnvironment } from "../browser/support/proxy.js";
import { run } from "../containers/support/command.js";

// One folder and one profile for all the builds, so that each dependency is compiled once.
const target = inRepository("target/packaging");
const env = { ...process.env, CARGO_TARGET_DIR: target, CARGO_PROFILE_DEV_DEBUG: "false", CARGO_INCREMENTAL: "0" };
const cargo = (cwd, ...args) => run(["cargo", ...args], { cwd, env });

const checkout = inRepository(".");
const { packages } = JSON.parse(await cargo(checkout, "metadata", "--no-deps", "--format-version", "1"));
const published = packages.filter(({ publish }) => publish === null);
const folderOf = ({ name, version }) => `${name}-${version}`;

test("the packages build, are lean, and install a binary that mocks HTTPS", async (t) => {
  await forgetEarlierPackages();
  await cargo(checkout, "package", "--workspace", "--locked", "--allow-dirty");

  const folder = temporaryFolder(t);
  for (const crate of published) {
    const archive = join(target, "package", `${folderOf(crate)}.crate`);
    const listed = await run(["tar", "--extract", "--verbose", "--file", archive, "--directory", folder]);
    for (const file of listed.split("\n")) {
      assert.match(file, /^[^/]+\/((src|inspector|node\/src\/preload)\/.*|docs\/guides\/rust\.md|Cargo\..*|\.cargo_vcs_info\.json|LICENSE|README\.md)$/);
    }
    for (const file of ["LICENSE", "README.md"]) {
      assert.equal(readFileSync(join(folder, folderOf(crate), file), "utf8"), readFileSync(inRepository(file), "utf8"));
    }
  }

  const main = join(folder, folderOf(published.find(({ name }) => name === "mock-asap")));
  assert.ok(existsSync(join(main, "docs/guides/rust.md")), "the doc tests include the guide");
  // The unpacked inner crates stand in for a registry's.
  const inner = published.filter(({ name }) => name !== "mock-asap");
  const patches = inner.map((crate) => `${crate.name}.path = "${folderOf(crate)}"`);
  mkdirSync(join(folder, ".cargo"));
  writeFileSync(join(folder, ".cargo/config.toml"), ["[patch.crates-io]", ...patches].join("\n"));
  await cargo(main, "update", "--workspace", "--offline");
  await installAndMock(t, "--path", main);
});

test("the binary installed from a git URL mocks HTTPS", async (t) => {
  await installAndMock(t, "--git", await gitUrl(t), "mock-asap");
});

test("a crate that depends on a git URL works without the command line, and without unwinding", async (t) => {
  const crate = temporaryFolder(t);
  const manifest = `
    [package]
    name = "consumer"
    edition = "2024"
    [dependencies]
    mock-asap = { git = "${await gitUrl(t)}", default-features = false }
    minijinja = { version = "3", features = ["json", "loop_controls"] }
    tokio = { version = "1", features = ["macros"] }`;
  writeFileSync(join(crate, "Cargo.toml"), manifest);
  cpSync(inRepository("Cargo.lock"), join(crate, "Cargo.lock"));
  cpSync(inRepository("tests/packaging/consumer.rs"), join(crate, "src/main.rs"));

  // The final crate decides what a panic does. Setting it in the profile would build every dependency again.
  await cargo(crate, "rustc", "--quiet", "--", "-C", "panic=abort");
  const output = await run([join(target, "debug/consumer")], { cwd: crate });
  const responses = output.split("\n").map((line) => JSON.parse(line));
  assert.deepEqual(responses, [{ hello: "world" }, { real: true, foo: "bar" }, { real: true }]);
  assert.doesNotMatch(await cargo(crate, "tree"), /clap/);
});

async function installAndMock(t, ...source) {
  const cwd = temporaryFolder(t);
  await cargo(cwd, "install", "--debug", "--locked", "--root", cwd, ...source);
  writeFileSync(join(cwd, "rules.yaml"), "{ when: { host: api.test }, respond: { text: mocked } }");
  const command = [join(cwd, "bin/mock-asap"), "run", "rules.yaml", "--", "curl", "-qsS", "https://api.test/"];
  assert.equal(await run(command, { cwd, env: await isolatedEnvironment(t) }), "mocked");
}

/** A repository of the files as they are now, committed or not. */
async function gitUrl(t) {
  const cwd = temporaryFolder(t);
  const files = await run(["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"], { cwd: checkout });
  for (const file of files.split("\0").filter((file) => file && existsSync(inRepository(file)))) {
    cpSync(inRepository(file), join(cwd, file), { verbatimSymlinks: true });
  }
  const git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgSign=false"];
  for (const args of [["init"], ["add", "."], ["commit", "--message", "Snapshot"]]) await run([...git, ...args], { cwd });
  return pathToFileURL(cwd).href;
}

/** Cargo takes a version's content to be fixed, so it would verify against an earlier run's inner crates. */
async function forgetEarlierPackages() {
  await cargo(checkout, "clean", ...published.flatMap(({ name }) => ["--package", name]));
  const sources = join(process.env.CARGO_HOME ?? join(homedir(), ".cargo"), "registry/src");
  // A registry in a folder has no host name before the dash.
  for (const registry of readdirSync(sources).filter((name) => name.startsWith("-"))) {
    for (const crate of published) rmSync(join(sources, registry, folderOf(crate)), { recursive: true, force: true });
  }
}
