import type {
  PlaywrightTestArgs,
  PlaywrightTestConfig,
  PlaywrightTestOptions,
  PlaywrightWorkerArgs,
  PlaywrightWorkerOptions,
  TestType,
} from "@playwright/test";
import type { MockProxy, Scope, ScopeOptions, StartOptions } from "./proxy.js";

export { expect } from "@playwright/test";

/** The options that `use` accepts in a Playwright configuration, besides Playwright's own. */
export interface MockOptions {
  /** How each worker starts its proxy, or which running proxy all of them share. */
  mockProxyOptions: (StartOptions | { url: string; token?: string }) & ScopeOptions;
}

/**
 * Gives the whole run one proxy, which each `webServer` goes through. A test's stubs then apply to the
 * requests that those servers make on its behalf.
 */
export function withMockAsap<T = {}, W = {}>(
  config: PlaywrightTestConfig<T, W>,
  options?: MockOptions["mockProxyOptions"],
): PlaywrightTestConfig<T, W>;

export const test: TestType<
  PlaywrightTestArgs &
    PlaywrightTestOptions & {
      /** This test's own scope, through which its pages go. */
      mock: Scope;
    },
  PlaywrightWorkerArgs &
    PlaywrightWorkerOptions &
    MockOptions & {
      /** This worker's proxy, or with `withMockAsap` the whole run's. Its stubs apply in every scope. */
      mockProxy: MockProxy;
    }
>;
