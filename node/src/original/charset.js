"use strict";

// A charset in `Content-Type` overrules the one that a document declares. So only text that has no other is labelled
// as UTF-8.

const { Buffer } = require("node:buffer");
const { closeSync, openSync, readSync } = require("node:fs");
const { extname } = require("node:path");
const { TextDecoder } = require("node:util");

const MAX_SNIFFED_BYTES = 64 * 1024;

/** How a document of each type names its charset. @type {Record<string, RegExp | undefined>} */
const DECLARATIONS = {
  "text/html": /<meta\s[^<>]*charset\s*=\s*["']?\s*([\w:.-]+)/i,
  "text/css": /^@charset "([\w:.-]+)"/,
  "text/xml": /^<\?xml[^>]*\sencoding\s*=\s*["']([\w:.-]+)/,
};

/** The text files that the proxy would label as UTF-8. @type {Record<string, string | undefined>} */
const TEXT_TYPES = {
  ".css": "text/css",
  ".csv": "text/csv",
  ".htm": "text/html",
  ".html": "text/html",
  ".js": "text/javascript",
  ".txt": "text/plain",
  ".xml": "text/xml",
};

/** @param {string} type @param {Buffer} body */
function contentTypeOf(type, body) {
  return hasOtherCharset(type, body.subarray(0, MAX_SNIFFED_BYTES)) ? type : `${type}; charset=utf-8`;
}

/** The headers that keep the proxy from labelling this file wrongly. @param {string} file @returns {Record<string, string>} */
function headersOfFile(file) {
  const type = TEXT_TYPES[extname(file).toLowerCase()];
  return type && hasOtherCharset(type, startOf(file)) ? { "content-type": type } : {};
}

/** @param {string} type @param {Buffer} start */
function hasOtherCharset(type, start) {
  const declared = DECLARATIONS[type]?.exec(start.toString("latin1"))?.[1];
  if (declared && !/^utf-?8$/i.test(declared)) return true;
  try {
    // A stream may stop in the middle of a character.
    new TextDecoder("utf-8", { fatal: true }).decode(start, { stream: start.length === MAX_SNIFFED_BYTES });
    return false;
  } catch {
    return true;
  }
}

/** @param {string} file */
function startOf(file) {
  const start = Buffer.alloc(MAX_SNIFFED_BYTES);
  let descriptor;
  try {
    descriptor = openSync(file, "r");
    return start.subarray(0, readSync(descriptor, start));
  } catch {
    // The proxy says why it cannot be read.
    return Buffer.alloc(0);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

exports.contentTypeOf = contentTypeOf;
exports.headersOfFile = headersOfFile;
