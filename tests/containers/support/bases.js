// The base images. They are made of this Debian machine's own files, so the tests need no image
// registry. With PULL_IMAGES=true, the public ones that docker/ names are used instead.

import { createHash } from "node:crypto";
import { existsSync, lstatSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join } from "node:path";
import { inRepository } from "../../browser/support/paths.js";
import { attempt, run } from "./command.js";
import { engine } from "./engine.js";

export const pulls = process.env.PULL_IMAGES === "true";

const SHELL = ["bash", "dash", "coreutils", "findutils", "grep", "sed", "libc-bin", "ca-certificates"];
// Installing the packages made these, so no package lists them.
const UNLISTED = ["/bin", "/sbin", "/lib", "/lib64", "/tmp", "/etc/ssl/certs/ca-certificates.crt"];

/** Rust, a C compiler, and the crates of Cargo's cache. */
export async function localRustImage(scratch) {
  const cwd = inRepository(".");
  const sysroot = realpathSync(await run(["rustc", "--print", "sysroot"], { cwd }));
  const cargoHome = realpathSync(process.env.CARGO_HOME ?? join(homedir(), ".cargo"));
  return importImage(scratch, "localhost/mock-asap-test-rust", {
    packages: [...SHELL, "gcc", "libc6-dev"],
    files: ["/usr/bin/cc", "/etc/alternatives/cc", `${sysroot}/bin/cargo`, `${sysroot}/bin/rustc`],
    folders: [`${sysroot}/lib`, `${cargoHome}/registry/cache`, `${cargoHome}/registry/index`],
    // Out of the way of the Dockerfile's cache mount.
    rename: `s,^${cargoHome.slice(1)}/,cargo/,`,
    env: [`PATH=${sysroot}/bin:/usr/bin:/bin`, "CARGO_HOME=/cargo", "CARGO_NET_OFFLINE=true"],
    version: (await run(["rustc", "--version"], { cwd })) + readFileSync(inRepository("Cargo.lock")),
  });
}

/** Debian with curl, Python and Node. */
export function localClientImage(scratch) {
  return importImage(scratch, "localhost/mock-asap-test-clients", {
    packages: [...SHELL, "curl", "python3", "libstdc++6"],
    files: [process.execPath, "/etc/ca-certificates.conf", "/usr/local/share/ca-certificates"],
    env: [`PATH=/usr/sbin:/usr/bin:/bin:${dirname(process.execPath)}`],
    version: process.version,
  });
}

/** An image from an earlier run is kept if its recipe was the same. */
async function importImage(scratch, name, recipe) {
  const { packages, files, folders = [], rename = "s,^,,", env } = recipe;
  const digest = createHash("sha256").update(JSON.stringify(recipe)).digest("hex");
  const present = await attempt([engine, "image", "inspect", "--format", "{{.Config.Labels.recipe}}", name]);
  if (present.stdout.trim() === digest) return name;
  await attempt([engine, "image", "rm", name]);

  const listed = await run(["dpkg-query", "--listfiles", ...(await withDependencies(packages))]);
  const found = folders.length ? await run(["find", ...folders]) : "";
  const paths = [...UNLISTED, ...files, ...`${listed}\n${found}`.split("\n")]
    .filter((path) => path.startsWith("/") && path !== "/." && existsSync(dirname(path)))
    .map((path) => join(realpathSync(dirname(path)), basename(path)))
    .filter((path) => lstatSync(path, { throwIfNoEntry: false }));
  const [list, archive] = [join(scratch, "files"), join(scratch, "image.tar")];
  writeFileSync(list, [...new Set(paths)].map((path) => path.slice(1)).join("\n"));
  const tar = ["tar", "--create", "--file", archive, "--directory", "/", "--transform", rename];
  await run([...tar, "--no-recursion", "--verbatim-files-from", "--files-from", list]);
  const changes = [`LABEL recipe=${digest}`, ...env.map((variable) => `ENV ${variable}`)];
  await run([engine, "import", ...changes.flatMap((change) => ["--change", change]), archive, name]);
  return name;
}

async function withDependencies(packages) {
  const format = "${db:Status-Status}\t${Package}\t${binary:Package}\t${Pre-Depends},${Depends}\n";
  const rows = (await run(["dpkg-query", "--show", "--showformat", format])).split("\n").map((row) => row.split("\t"));
  const installed = rows.filter(([status]) => status === "installed");
  const wanted = new Set(packages);
  const found = [];
  for (const name of wanted) {
    for (const [, , fullName, needs] of installed.filter((row) => row[1] === name)) {
      found.push(fullName);
      for (const need of needs.split(/[,|]/)) wanted.add(need.trim().split(/[ :]/)[0]);
    }
  }
  return found;
}
