/// <reference lib="esnext.disposable" />

import type { Explanation, JournalEntry } from "./journal.js";
import type * as rules from "./rules.js";
import type { Stub, StubHandle, Verification } from "./stub.js";

export interface StartOptions {
  port?: number;
  /** Rule files, folders of them, or patterns with wildcards. */
  rules?: readonly string[];
  /** What to do with a request that matches no stub. */
  unmatched?: "forward" | "block";
  /** Extra arguments for the `mock-asap` command. */
  args?: readonly string[];
}

export const MockProxy: {
  /** Starts a proxy, on a free port unless one is given. It stops when this process exits, if not before. */
  start(options?: StartOptions): Promise<MockProxy>;
  /** Connects to a running proxy, such as `http://mocks:8889`. */
  connect(url: string | URL, options?: { token?: string }): Promise<MockProxy>;
};

export interface MockProxy extends Mocks {
  /** Creates a scope, with its own port, stubs, state and journal. The proxy's stubs apply in it too. */
  scope(options?: ScopeOptions): Promise<Scope>;
}

export interface ScopeOptions {
  /**
   * The hosts of the application under test, such as `localhost:3000`. They are never blocked, and the
   * scope's requests to them get the `baggage` that leads their own requests back to the scope.
   */
  propagate?: readonly string[];
}

/** While it lasts, this process's own requests go through a proxy or a scope. */
export interface Interception extends Disposable, AsyncDisposable {
  /** Ends it at once. The promise waits until its connections have closed. */
  dispose(): Promise<void>;
}

export interface Scope extends Mocks {
  readonly id: string;
}

/** What a proxy and a scope have in common. */
export interface Mocks extends AsyncDisposable {
  /** The proxy URL for clients. */
  readonly url: string;
  /** The certificate that clients must trust. */
  readonly caPem: string;
  /** A link that opens the inspector. It includes the token. */
  readonly inspectorUrl: string;

  /** Adds a stub, which takes precedence over older ones of the same priority. */
  stub(stub: Stub): Promise<StubHandle>;
  /** Removes the stubs, and clears the state and the journal. `keep: "files"` restores the rule files' stubs. */
  reset(options?: { keep?: "files" }): Promise<void>;
  /** The journal, oldest first. */
  requests(): Promise<JournalEntry[]>;
  /** Returns the matching requests, or rejects with a `VerificationError`. */
  verify(expected?: Verification): Promise<JournalEntry[]>;
  /** Explains which stub a described request, or one in the journal, would match, and why not the others. */
  explain(
    subject:
      | { url: string; method?: string; headers?: rules.Headers; body?: string; json?: unknown }
      | { request: number },
  ): Promise<Explanation>;
  state(): Promise<Record<string, unknown>>;
  /** Replaces the whole state. */
  replaceState(state: Record<string, unknown>): Promise<void>;

  /** `options` for Playwright's `chromium.launch`, with the proxy and its CA added. */
  playwrightOptions<const T extends object = {}>(
    options?: T & { args?: readonly string[] },
  ): Omit<T, "args" | "proxy"> & { args: string[]; proxy: { server: string; bypass: string } };
  /** `options` for `puppeteer.launch`, with the proxy and its CA added. Firefox accepts any certificate instead. */
  puppeteerOptions<const T extends object = {}>(
    options?: T & { args?: readonly string[] },
  ): Omit<T, "args"> & { args: string[] };
  /** `base`, or this process's environment, with the variables that point clients at the proxy, and Node's preload. */
  env(base?: Record<string, string | undefined>): Record<string, string>;
  /** Sends this process's own requests through it, until the result is disposed of or `close` is called. */
  intercept(): Interception;

  /** Stops a proxy from `start`, disconnects from one from `connect`, or ends a scope. */
  close(): Promise<void>;
}
