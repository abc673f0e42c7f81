"use strict";

// Finds the mock-asap binary.

const fs = require("node:fs");
const path = require("node:path");

const EXECUTABLE = process.platform === "win32" ? "mock-asap.exe" : "mock-asap";
/** Our command's script says this of itself, and the scripts that pnpm and Yarn write name it. */
const SHIM = "src/npx.js";
const SHIM_HEAD_BYTES = 8192;

/** Returns a path, never that of the package's own command, which npm puts first on the PATH. */
function findBinary() {
  const chosen = process.env.MOCK_ASAP_BIN;
  const isPath = chosen && path.basename(chosen) !== chosen;
  if (isPath && !isShim(chosen)) return chosen;
  const bundled = path.join(__dirname, "..", "bin", EXECUTABLE);
  const name = chosen && !isPath ? chosen : undefined;
  if (!name && fs.existsSync(bundled)) return bundled;

  const names = name ? [name, `${name}${path.extname(EXECUTABLE)}`] : [EXECUTABLE];
  const folders = (process.env.PATH ?? "").split(path.delimiter).filter(Boolean);
  const files = folders.flatMap((folder) => names.map((file) => path.resolve(folder, file)));
  const found = files.find((file) => isExecutable(file) && !isShim(file));
  if (!found) throw cannotRun(names[0], new Error("it is not on the PATH"));
  return found;
}

/** @param {string} file */
function isExecutable(file) {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

/** @param {string} file */
function isShim(file) {
  let descriptor;
  try {
    descriptor = fs.openSync(file, "r");
    const head = Buffer.alloc(SHIM_HEAD_BYTES);
    fs.readSync(descriptor, head);
    return head.indexOf("#!") === 0 && head.includes(SHIM);
  } catch {
    return false;
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

/** @param {string} binary @param {Error} cause */
function cannotRun(binary, cause) {
  const hint = "Set MOCK_ASAP_BIN to its path, pack it in this package's bin folder, or put it on the PATH";
  return new Error(`cannot run the mock-asap binary ${JSON.stringify(binary)}: ${cause.message}. ${hint}`, { cause });
}

module.exports = { cannotRun, findBinary };
