/// <reference lib="esnext.disposable" />

import type { HeaderFields, JournalEntry } from "./journal.js";
import type * as rules from "./rules.js";

export type When = rules.When;

/** A stub as in a rule file, except that a response or an edit may be a function. */
export interface Stub extends Omit<rules.Stub, "respond"> {
  /** The response, or a sequence of responses of which the last repeats. */
  respond?: Respond | Responder | AssessedRespond | ReadonlyArray<Respond | Responder | AssessedRespond>;
}

export interface Respond extends Omit<rules.Respond, "transform"> {
  /** Forwards to the real server, and edits the body of the request or the response. Combines with `forward`. */
  transform?: { request?: rules.Edit | Transformer; response?: rules.Edit | Transformer };
}

export interface AssessedRespond extends Omit<rules.Respond, "backdoor"> {
  backdoor: AssessedBackdoor;
}

/** A backdoor in which a function chooses the response from the input, instead of the default codes. */
export interface AssessedBackdoor extends Omit<rules.Backdoor, "separator"> {
  /** A request without the input goes to the real server, and this is not called. */
  assess(value: string): Verdict | Promise<Verdict>;
}

/** Which response to send and after which delay, or the real server's response. */
export type Verdict = "resolved-fast" | "resolved-slow" | "rejected-fast" | "rejected-slow" | "real-server";

/** Computes one response. If it returns `undefined`, the request counts as unmatched. */
export type Responder = (request: MockRequest) => Respond | undefined | Promise<Respond | undefined>;

/** Changes `json` in place. A promise is awaited. The result is ignored, with a warning if it looks like a new body. */
export type Transformer = (json: any, request: RequestHead) => unknown;

export interface RequestHead {
  readonly method: string;
  /** The whole URL. */
  readonly url: string;
  readonly headers: HeaderFields;
  /** The value of each `{name}` in the stub's `path`. */
  readonly params: Record<string, string>;
}

/** The body is fetched on first use, with any `Content-Encoding` decoded. */
export interface MockRequest extends RequestHead {
  bytes(): Promise<Uint8Array>;
  text(): Promise<string>;
  json(): Promise<any>;
}

export interface Verification {
  /** Which requests to count. All, by default. */
  when?: When;
  /** At least 1, by default. */
  count?: number | { min?: number; max?: number };
  /** How long to wait for them. */
  within?: rules.Duration;
  /** Counts only the mocked WebSockets on which the client has sent a matching message. */
  message?: rules.Reply["when"];
}

/** A stub that has been added. Disposing of it removes it. */
export interface StubHandle extends AsyncDisposable {
  readonly id: string;
  /** What it can hardly mean as it is written. Each was also given to `process.emitWarning`. */
  readonly warnings: readonly string[];
  /** The requests that this stub matched, oldest first. */
  requests(): Promise<JournalEntry[]>;
  /** Verifies the requests that this stub matched. */
  verify(expected?: Verification): Promise<JournalEntry[]>;
  /**
   * Releases held responses, and returns how many: all of them, the oldest `count`, or the one for the journal entry
   * `request`. `within` waits for them to be held.
   */
  release(which?: { count?: number; request?: number; within?: rules.Duration }): Promise<number>;
  /** Sends to the open streams, and returns how many there are. `within` waits for the first to open. */
  push(
    send: rules.Event | ReadonlyArray<rules.Event> | rules.Messages,
    options?: { within?: rules.Duration },
  ): Promise<number>;
  /** Does nothing if the stub has already been removed. */
  remove(): Promise<void>;
}
