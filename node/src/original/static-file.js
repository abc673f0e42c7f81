"use strict";

// Finds the file for `serveStatic`, which rewrites a request's path as `String.replace` does.

const { realpathSync, statSync } = require("node:fs");
const { basename, dirname, join, resolve, sep } = require("node:path");
const { percentDecoded } = require("./request.js");

/** @import { Replacement } from "../../types/index.js" */

/** Where a replacement starts to use the request's text. */
const PLACEHOLDER = /\$[\d&`'<]/;

/**
 * @param {string} url The path and query.
 * @param {string | RegExp} pattern @param {Replacement} replacement
 * @param {string} base The folder that a relative path starts at.
 * @returns {string | undefined}
 */
function findStaticFile(url, pattern, replacement, base) {
  const [sent] = url.split("?");
  const decoded = percentDecoded(sent, decodeURIComponent);
  if ([sent, decoded].some((path) => path.split(/[/\\]/).includes(".."))) return undefined;

  for (const path of new Set([sent, decoded])) {
    if (typeof pattern === "string" ? !path.includes(pattern) : path.search(pattern) === -1) continue;
    const { rewritten, fixed, hasPlaceholder } = rewrite(path, pattern, replacement);
    const file = resolve(base, rewritten);
    if (isFile(file) && isConfined(file, resolve(base, fixed), hasPlaceholder)) return file;
  }
  return undefined;
}

/**
 * `fixed` is the start of the replacement, which the request has no say in.
 * @param {string} path @param {string | RegExp} pattern @param {Replacement} replacement
 */
function rewrite(path, pattern, replacement) {
  if (typeof replacement === "string") {
    const [fixed] = replacement.split(PLACEHOLDER);
    return { rewritten: path.replace(pattern, replacement), fixed, hasPlaceholder: fixed !== replacement };
  }
  /** @type {string[]} */
  const results = [];
  const rewritten = path.replace(pattern, (...found) => results[results.push(String(replacement(...found))) - 1]);
  return { rewritten, fixed: results[0], hasPlaceholder: false };
}

/**
 * If `fixed` is a folder, the file must be inside it. Otherwise it is the start of the file's name, or with a
 * placeholder also that of a folder's. No link may lead out.
 * @param {string} file @param {string} fixed @param {boolean} hasPlaceholder
 */
function isConfined(file, fixed, hasPlaceholder) {
  if (file === fixed) return true;
  const real = realpathSync(file);
  if (isFolder(fixed)) return file.startsWith(join(fixed, sep)) && real.startsWith(join(realpathSync(fixed), sep));
  if (!file.startsWith(fixed) || !(hasPlaceholder || dirname(file) === dirname(fixed))) return false;
  return real.startsWith(join(realpathSync(dirname(fixed)), basename(fixed)));
}

/** @param {string} path */
function isFile(path) {
  return statOf(path)?.isFile() ?? false;
}

/** @param {string} path */
function isFolder(path) {
  return statOf(path)?.isDirectory() ?? false;
}

/** A request can also name a path that is too long, or that has a NUL in it. @param {string} path */
function statOf(path) {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

exports.findStaticFile = findStaticFile;
exports.isFile = isFile;
exports.isFolder = isFolder;
