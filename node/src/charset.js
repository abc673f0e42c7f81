"use strict";

const { isUtf8 } = require("node:buffer");
const { TextDecoder } = require("node:util");

/** ISO-2022-JP has this, and UTF-16 has zeros. Otherwise they may look like UTF-8. */
const ESCAPE = 0x1b;

/**
 * A body's text, in the charset that it declares. Clients often put a legacy label on UTF-8, and legacy text is
 * hardly ever valid UTF-8.
 * @param {Buffer} body @param {string | string[] | undefined} contentType
 */
function decode(body, contentType) {
  const label = /;\s*charset\s*=\s*"?([^\s";]+)/i.exec(String(contentType))?.[1] ?? "utf-8";
  const isPlain = isUtf8(body) && !body.includes(0) && !body.includes(ESCAPE);
  try {
    return new TextDecoder(isPlain ? "utf-8" : label).decode(body);
  } catch {
    // The label is not known.
    return new TextDecoder().decode(body);
  }
}

exports.decode = decode;
