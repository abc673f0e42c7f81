import type { NearMiss } from "./journal.js";

/** The control API rejected a request. The message gives the cause. */
export class ControlError extends Error {
  private constructor();
  readonly status: number;
}

/** A verification failed. The message compares the closest requests, field by field. */
export class VerificationError extends Error {
  private constructor();
  /** How many requests matched. */
  readonly count: number;
  readonly nearMisses: NearMiss[];
}
