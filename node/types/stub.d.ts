/// <reference lib="esnext.disposable" />

import type { HeaderFields, JournalEntry } from "./journal.js";
import type * as rules from "./rules.js";

export type When = rules.When;

/** A stub as in a rule file, in which a function may stand for a response or an edit. */
export interface Stub extends Omit<rules.Stub, "respond"> {
  /** The answer, or a sequence of answers of which the last repeats. */
  respond?: Respond | Responder | AssessedRespond | ReadonlyArray<Respond | Responder | AssessedRespond>;
}

export interface Respond extends Omit<rules.Respond, "transform"> {
  /** The exchange with the real server, with its JSON edited. Combines with `forward`. */
  transform?: { request?: rules.Edit | Transformer; response?: rules.Edit | Transformer };
}

export interface AssessedRespond extends Omit<rules.Respond, "backdoor"> {
  backdoor: AssessedBackdoor;
}

/** A backdoor whose input a function judges, in place of the usual codes. */
export interface AssessedBackdoor extends Omit<rules.Backdoor, "separator"> {
  /** A request without the input goes to the real server, and this is not called. */
  assess(value: string): Verdict | Promise<Verdict>;
}

/** An answer and the wait before it, or the real server's answer. */
export type Verdict = "resolved-fast" | "resolved-slow" | "rejected-fast" | "rejected-slow" | "real-server";

/** Decides one response. With `undefined`, the request counts as unmatched. */
export type Responder = (request: MockRequest) => Respond | undefined | Promise<Respond | undefined>;

/** Changes `json` in place. A promise is awaited, and any other result is ignored. */
export type Transformer = (json: any, request: RequestHead) => unknown;

export interface RequestHead {
  readonly method: string;
  /** The whole URL. */
  readonly url: string;
  readonly headers: HeaderFields;
  /** What each `{name}` in the stub's `path` stood for. */
  readonly params: Record<string, string>;
}

/** The body is fetched when first asked for, and comes without its content coding. */
export interface MockRequest extends RequestHead {
  bytes(): Promise<Uint8Array>;
  text(): Promise<string>;
  json(): Promise<any>;
}

export interface Verification {
  /** The requests that count. All, by default. */
  when?: When;
  /** At least 1, by default. */
  count?: number | { min?: number; max?: number };
  /** How long to wait for them. */
  within?: rules.Duration;
  /** Counts only the mocked WebSockets on which the client has sent such a message. */
  message?: rules.Reply["when"];
}

/** A stub that has been added. Disposing of it removes it. */
export interface StubHandle extends AsyncDisposable {
  readonly id: string;
  /** The requests that this stub took, oldest first. */
  requests(): Promise<JournalEntry[]>;
  /** Verifies among the requests that this stub took. */
  verify(expected?: Verification): Promise<JournalEntry[]>;
  /**
   * Lets held responses go, and gives their number: all, the oldest `count`, or that of one journal
   * entry. `within` waits for them to be held.
   */
  release(which?: { count?: number; request?: number; within?: rules.Duration }): Promise<number>;
  /** Sends to the open streams, and gives their number. `within` waits for the first to open. */
  push(
    send: rules.Event | ReadonlyArray<rules.Event> | rules.Messages,
    options?: { within?: rules.Duration },
  ): Promise<number>;
  /** Does nothing if the stub is gone already. */
  remove(): Promise<void>;
}
