"use strict";

/** Enough to see past a client's own `createConnection`, and other libraries' wrappers around it. */
const MAX_FRAMES = 40;

/**
 * Whether one of these functions of Node's is running. Unlike a patch, this needs no module to be
 * loaded, and also sees a function that the program has kept a reference to.
 * @param {RegExp} functions Matches a module and a name, such as `node:https request`.
 */
function isCalledFrom(functions) {
  const { prepareStackTrace, stackTraceLimit } = Error;
  /** @type {{ stack?: NodeJS.CallSite[] }} */
  const trace = {};
  // With --frozen-intrinsics an assignment would throw.
  if (!Reflect.set(Error, "stackTraceLimit", MAX_FRAMES)) return false;
  try {
    Error.prepareStackTrace = (_, frames) => frames;
    Error.captureStackTrace(trace);
    const frames = Array.isArray(trace.stack) ? trace.stack : [];
    return frames.some((frame) => functions.test(`${frame.getFileName()} ${frame.getFunctionName()}`));
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}

exports.isCalledFrom = isCalledFrom;
