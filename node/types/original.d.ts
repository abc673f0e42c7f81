/// <reference types="node" />

import type { EventEmitter } from "node:events";
import type { ClientRequest, IncomingHttpHeaders, IncomingMessage, OutgoingHttpHeader, OutgoingHttpHeaders } from "node:http";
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
  /** Tests the path and query. A string must be a part of them, or of the whole URL if it contains `://`. */
  url(expected: string | RegExp | ((url: string) => unknown) | { test(url: string): boolean }): SinonMatcher;
};

export const respondWith: {
  text(text?: string | Uint8Array): RawResponder;
  html(html?: string | Uint8Array): RawResponder;
  json(value: unknown): RawResponder;
  file(path: string): RawResponder;
  /** Serves the file whose name is the request's path with `pathToCut` replaced. */
  serveStatic(pathToCut: string | RegExp, dir: Replacement): RawResponder;
  jsonTransformer(onResponse?: Transformer | null, onRequest?: Transformer | null): RawResponder;
};

/** The second argument of `String.replace`. */
export type Replacement = string | ((match: string, ...groups: any[]) => string);

/** Responds through `context`, or calls `next` to pass the request through. */
export type RawResponder = (context: RawContext, next: Next) => unknown;

export type Next = (error?: unknown) => void;

export interface RawContext {
  readonly clientToProxyRequest: RawRequest;
  readonly proxyToClientResponse: RawResponse;
  /** Whether the request is HTTPS. If you change it, the request goes on by the other scheme. */
  isSSL: boolean;
  /** The request that `next()` will send. */
  proxyToServerRequestOptions: UpstreamOptions;
  /** Set from the request's data hooks on. */
  readonly proxyToServerRequest?: ClientRequest;
  /** Set from `onResponse` on, which may change its `statusCode` and `headers`. */
  readonly serverToProxyResponse?: IncomingMessage;
  onError(hook: ErrorHook): this;
  onRequest(hook: RawResponder): this;
  onRequestData(hook: DataHook): this;
  onRequestEnd(hook: RawResponder): this;
  onResponse(hook: RawResponder): this;
  onResponseData(hook: DataHook): this;
  onResponseEnd(hook: RawResponder): this;
  addRequestFilter(filter: NodeJS.ReadWriteStream): this;
  addResponseFilter(filter: NodeJS.ReadWriteStream): this;
  /** Adds each hook that `hooks` has. */
  use(hooks: RawHooks): this;
}

export interface RawHooks {
  onError?: ErrorHook;
  onRequest?: RawResponder;
  onRequestData?: DataHook;
  onRequestEnd?: RawResponder;
  onResponse?: RawResponder;
  onResponseData?: DataHook;
  onResponseEnd?: RawResponder;
}

/** Passes on the chunk that it gives to `next`, if any. */
export type DataHook = (context: RawContext, chunk: Buffer, next: (error?: unknown, chunk?: Uint8Array | string | null) => void) => unknown;

/** May answer by ending the response. `kind` names the step that failed, such as `ON_RESPONSE_ERROR`. */
export type ErrorHook = (context: RawContext, error: any, kind: string) => unknown;

export interface UpstreamOptions {
  method: string;
  host: string;
  /** Overrules `host`. */
  hostname?: string;
  port?: number | string | null;
  /** The path and query. */
  path: string;
  /** `user:password`, for Basic authentication. */
  auth?: string;
  headers: OutgoingHttpHeaders;
}

/** Stands for the client's connection. `destroy` and `end` break it, and the setters do nothing. */
export interface RawSocket extends EventEmitter {
  readonly encrypted: boolean;
  destroy(): this;
  end(): this;
  setKeepAlive(enable?: boolean, delay?: number): this;
  setNoDelay(noDelay?: boolean): this;
  setTimeout(timeout?: number): this;
}

export interface RawRequest extends Readable {
  readonly method: string;
  /** The path and query. */
  url: string;
  readonly headers: IncomingHttpHeaders;
  readonly rawHeaders: string[];
  readonly httpVersion: string;
  readonly socket: RawSocket;
  readonly connection: RawSocket;
}

export interface RawResponse extends Writable {
  statusCode: number;
  readonly headersSent: boolean;
  readonly finished: boolean;
  readonly socket: RawSocket;
  readonly connection: RawSocket;
  appendHeader(name: string, value: string | string[]): this;
  getHeaders(): OutgoingHttpHeaders;
  getHeaderNames(): string[];
  setHeader(name: string, value: OutgoingHttpHeader): this;
  getHeader(name: string): OutgoingHttpHeader | undefined;
  hasHeader(name: string): boolean;
  removeHeader(name: string): void;
  writeHead(status: number, headers?: OutgoingHttpHeaders | string[]): this;
  writeHead(status: number, reason: string, headers?: OutgoingHttpHeaders | string[]): this;
  flushHeaders(): void;
}
