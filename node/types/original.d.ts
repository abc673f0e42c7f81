/// <reference types="node" />

import type { IncomingHttpHeaders, OutgoingHttpHeader, OutgoingHttpHeaders } from "node:http";
import type { Readable, Writable } from "node:stream";
// @ts-ignore: only this API uses Sinon, so its types may be absent.
import type { SinonMatcher, SinonStub } from "sinon";
import type { StartOptions } from "./proxy.js";
import type { Transformer } from "./stub.js";

/** Starts the single proxy that `stub` controls, on port 8889 unless another is given. */
export function start(options?: Omit<StartOptions, "rules">): Promise<void>;
export function stop(): Promise<void>;

export const stub: {
  readonly http: SinonStub<[RawRequest], RawResponder | undefined>;
  readonly https: SinonStub<[RawRequest], RawResponder | undefined>;
  /** Replaces both stubs with new ones, so that everything passes through. */
  reset(): void;
};

export const match: {
  /** Matches if `text` is in the path and query. If `text` contains `://`, the whole URL is searched. */
  url(text: string): SinonMatcher;
};

export const respondWith: {
  text(text: string): RawResponder;
  html(html: string): RawResponder;
  json(value: unknown): RawResponder;
  file(path: string): RawResponder;
  serveStatic(pathToCut: string, dir: string): RawResponder;
  jsonTransformer(onResponse?: Transformer | null, onRequest?: Transformer | null): RawResponder;
};

/** Responds through `context`, or calls `next` to pass the request through. */
export type RawResponder = (context: RawContext, next: (error?: unknown) => void) => unknown;

export interface RawContext {
  readonly clientToProxyRequest: RawRequest;
  readonly proxyToClientResponse: RawResponse;
  readonly isSSL: boolean;
}

export interface RawRequest extends Readable {
  readonly method: string;
  /** The path and query. */
  readonly url: string;
  readonly headers: IncomingHttpHeaders;
}

export interface RawResponse extends Writable {
  statusCode: number;
  readonly headersSent: boolean;
  setHeader(name: string, value: OutgoingHttpHeader): this;
  getHeader(name: string): OutgoingHttpHeader | undefined;
  hasHeader(name: string): boolean;
  removeHeader(name: string): void;
  writeHead(status: number, headers?: OutgoingHttpHeaders | string[]): this;
  writeHead(status: number, reason: string, headers?: OutgoingHttpHeaders | string[]): this;
  flushHeaders(): void;
}
