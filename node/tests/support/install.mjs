// The packed package, installed in a temporary folder without asking a registry.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { inRepository, temporaryFolder } from "../../../tests/browser/support/paths.js";
import { OFFLINE } from "../../../tests/clients/offline.js";

/**
 * Returns a copy of the folder `project` with the package installed, and `linked` packages beside it.
 * Each is a name in the root's `node_modules`, or `FOLDER:NAME`.
 */
export async function install(t, project, linked, source = inRepository("node")) {
  const [folder, tarballs] = [temporaryFolder(t), temporaryFolder(t)];
  cpSync(inRepository(project), folder, { recursive: true, filter: (path) => !/(node_modules|\.next)$/.test(path) });
  const quietly = ["--offline", "--no-audit", "--no-fund", "--no-update-notifier", "--cache", temporaryFolder(t)];
  await succeed("npm", ["pack", ...quietly, source, inRepository("node_modules/ws")], { cwd: tarballs });
  const packed = readdirSync(tarballs).map((name) => join(tarballs, name));
  await succeed("npm", ["install", ...quietly, "--prefix", ".", ...packed], { cwd: tarballs });
  cpSync(join(tarballs, "node_modules"), join(folder, "node_modules"), { recursive: true, verbatimSymlinks: true });
  for (const entry of linked) {
    const [name, owner = "."] = entry.split(":").reverse();
    const link = join(folder, "node_modules", name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(inRepository(`${owner}/node_modules/${name}`), link);
  }
  return folder;
}

/** The first two arguments of `run` or `succeed`, for a command in a network that has only loopback. */
export function offline(...command) {
  return [OFFLINE[0], [...OFFLINE.slice(1), ...command]];
}

export function run(command, args, options) {
  return new Promise((resolve) => {
    execFile(command, args, { timeout: 300_000, ...options }, (error, stdout, stderr) => {
      resolve({ failure: error && (error.code ?? error.signal), stdout, stderr });
    });
  });
}

/** Returns the standard output. */
export async function succeed(command, args, options) {
  const { failure, stdout, stderr } = await run(command, args, options);
  assert.ok(!failure, `${command} ${args.join(" ")} failed with ${failure}:\n${stdout}${stderr}`);
  return stdout;
}
