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

/**
 * Responds through `context`, or calls `next` to pass the request through. To use hooks, declare `context` as a
 * `MitmContext`. This is a method's type, because only a method may declare a narrower parameter.
 */
export type RawResponder = { respond(context: RawContext, next: Next): unknown }["respond"];

export type Next = (error?: unknown) => void;

/** The part of a context that is needed to respond, and that a test can make for itself. */
export interface RawContext {
  readonly clientToProxyRequest: RawRequest;
  readonly proxyToClientResponse: RawResponse;
  /** Whether the request is HTTPS. If you change it, the request goes on by the other scheme. */
  isSSL: boolean;
}

/** The whole context that the proxy gives a responder, in the shape of http-mitm-proxy's. */
export interface MitmContext extends RawContext {
  readonly clientToProxyRequest: MitmRequest;
  readonly proxyToClientResponse: MitmResponse;
  /** The request that `next()` will send. */
  proxyToServerRequestOptions: UpstreamOptions;
  /** Set from the request's data hooks on. */
  readonly proxyToServerRequest?: ClientRequest;
  /** Set from `onResponse` on, which may change its `statusCode` and `headers`. */
  readonly serverToProxyResponse?: IncomingMessage;
  onError(hook: ErrorHook): this;
  onRequest(hook: StepHook): this;
  onRequestData(hook: DataHook): this;
  onRequestEnd(hook: StepHook): this;
  onResponse(hook: StepHook): this;
  onResponseData(hook: DataHook): this;
  onResponseEnd(hook: StepHook): this;
  addRequestFilter(filter: NodeJS.ReadWriteStream): this;
  addResponseFilter(filter: NodeJS.ReadWriteStream): this;
  /** Adds each hook that `hooks` has. */
  use(hooks: RawHooks): this;
}

export interface RawHooks {
  onError?: ErrorHook;
  onRequest?: StepHook;
  onRequestData?: DataHook;
  onRequestEnd?: StepHook;
  onResponse?: StepHook;
  onResponseData?: DataHook;
  onResponseEnd?: StepHook;
}

/** Calls `next` when the exchange may go on. */
export type StepHook = (context: MitmContext, next: Next) => unknown;

/** Passes on the chunk that it gives to `next`, if any. */
export type DataHook = (context: MitmContext, chunk: Buffer, next: (error?: unknown, chunk?: Uint8Array | string | null) => void) => unknown;

/** May answer by ending the response. `kind` names the step that failed, such as `ON_RESPONSE_ERROR`. */
export type ErrorHook = (context: MitmContext, error: any, kind: string) => unknown;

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
}

export interface MitmRequest extends RawRequest {
  readonly rawHeaders: string[];
  readonly httpVersion: string;
  readonly socket: RawSocket;
  readonly connection: RawSocket;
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

export interface MitmResponse extends RawResponse {
  readonly finished: boolean;
  readonly socket: RawSocket;
  readonly connection: RawSocket;
  appendHeader(name: string, value: string | string[]): this;
  getHeaders(): OutgoingHttpHeaders;
  getHeaderNames(): string[];
}
