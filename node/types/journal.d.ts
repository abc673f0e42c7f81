// The control API's responses, with its own field names.

/** Keyed by lower-case name. A repeated header is a list. */
export type HeaderFields = Record<string, string | string[]>;

export interface JournalBody {
  headers: HeaderFields;
  /** Read in its declared charset, or else as UTF-8. Null if it is not text. */
  body: string | null;
  /** The bytes, unless they are `body` in UTF-8. */
  body_base64?: string;
  body_size: number;
  body_truncated: boolean;
}

export interface JournalEntry extends JournalBody {
  id: number;
  time: string;
  method: string;
  url: string;
  version: string;
  /** The id of the stub that matched the request. */
  stub: string | null;
  stub_name: string | null;
  outcome: string;
  error: string | null;
  response: (JournalBody & { status: number; wait_ms: number; total_ms: number | null }) | null;
  /** The messages on a mocked WebSocket. */
  messages?: JournalMessage[];
  messages_dropped?: number;
}

export interface JournalMessage {
  direction: "from_client" | "to_client";
  time: string;
  text?: string;
  base64?: string;
  close?: number;
  reason?: string;
  truncated?: true;
}

/** One field of a `when`, compared with a request. */
export interface Check {
  field: string;
  expected: string;
  actual: string;
  /** Null if the journal has too little of the body to tell. */
  matches: boolean | null;
  hint: string | null;
}

export interface NearMiss {
  request: JournalEntry;
  checks: Check[];
}

export interface Explanation {
  /** The id of the stub that would match. */
  stub: string | null;
  outcome: "stubbed" | "passed" | "blocked";
  candidates: {
    id: string;
    name: string | null;
    source: string | null;
    result: "wins" | "outranked" | "differs";
    checks: Check[];
  }[];
  /** All of this as text. */
  message: string;
}
