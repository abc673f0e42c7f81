/// <reference lib="esnext.disposable" />

import type { Explanation, JournalEntry } from "./journal.js";
import type * as rules from "./rules.js";
import type { Stub, StubHandle, Verification } from "./stub.js";

export interface StartOptions {
  port?: number;
  /** Rule files, or folders of them. */
  rules?: readonly string[];
  /** What becomes of a request that matches no stub. */
  unmatched?: "forward" | "block";
  /** Further arguments for the `mock-asap` command. */
  args?: readonly string[];
}

export const MockProxy: {
  /** Starts a proxy, on a free port unless one is given. It ends with this process at the latest. */
  start(options?: StartOptions): Promise<MockProxy>;
  /** Uses a proxy that is running, such as `http://mocks:8889`. */
  connect(url: string | URL, options?: { token?: string }): Promise<MockProxy>;
};

export interface MockProxy extends Mocks {
  /** Makes a scope: a port, stubs, state and a journal of its own, over the proxy's stubs. */
  scope(): Promise<Scope>;
}

export interface Scope extends Mocks {
  readonly id: string;
}

/** What a proxy and a scope have in common. */
export interface Mocks extends AsyncDisposable {
  /** What clients take as their proxy. */
  readonly url: string;
  /** The certificate that clients must trust. */
  readonly caPem: string;

  /** Adds a stub, which wins over older ones of its priority. */
  stub(stub: Stub): Promise<StubHandle>;
  /** Forgets stubs, state and the journal. `keep: "files"` restores the rule files' stubs. */
  reset(options?: { keep?: "files" }): Promise<void>;
  /** The journal, oldest first. */
  requests(): Promise<JournalEntry[]>;
  /** Gives the requests that count, or rejects with a `VerificationError`. */
  verify(expected?: Verification): Promise<JournalEntry[]>;
  /** Which stub a described request, or one in the journal, would get, and why not the others. */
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
  /** `options` for `puppeteer.launch`, with the proxy and its CA added. */
  puppeteerOptions<const T extends object = {}>(
    options?: T & { args?: readonly string[] },
  ): Omit<T, "args"> & { args: string[] };
  /** `base`, or this process's environment, with the variables that point clients at the proxy. */
  env(base?: Record<string, string | undefined>): Record<string, string>;

  /** Stops a proxy that was started, leaves one that was connected to, or ends a scope. */
  close(): Promise<void>;
}
