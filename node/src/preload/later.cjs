"use strict";

/**
 * Runs `work` once the running code has returned. A test's fake timers may hold back
 * `process.nextTick` and `queueMicrotask`, but not a promise.
 * @param {() => void} work
 */
async function later(work) {
  await undefined;
  work();
}

exports.later = later;
