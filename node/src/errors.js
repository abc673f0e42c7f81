"use strict";

/** @import { NearMiss } from "../types/index.js" */

class ControlError extends Error {
  /** @param {string} message @param {number} status */
  constructor(message, status) {
    super(message);
    this.name = "ControlError";
    this.status = status;
  }
}

class VerificationError extends Error {
  /** @param {{ detail: string, count: number, near_misses: NearMiss[] }} problem */
  constructor({ detail, count, near_misses }) {
    super(detail);
    this.name = "VerificationError";
    this.count = count;
    this.nearMisses = near_misses;
    // The message shows them better than a test runner's dump of the object would.
    Object.defineProperty(this, "nearMisses", { enumerable: false });
  }
}

exports.ControlError = ControlError;
exports.VerificationError = VerificationError;
