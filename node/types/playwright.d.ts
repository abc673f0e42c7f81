import type {
  PlaywrightTestArgs,
  PlaywrightTestOptions,
  PlaywrightWorkerArgs,
  PlaywrightWorkerOptions,
  TestType,
} from "@playwright/test";
import type { MockProxy, Scope, StartOptions } from "./proxy.js";

export { expect } from "@playwright/test";

/** The options that `use` accepts in a Playwright configuration, besides Playwright's own. */
export interface MockOptions {
  /** How each worker starts its proxy, or which running proxy all of them share. */
  mockProxyOptions: StartOptions | { url: string; token?: string };
}

export const test: TestType<
  PlaywrightTestArgs &
    PlaywrightTestOptions & {
      /** This test's own scope, through which its pages go. */
      mock: Scope;
    },
  PlaywrightWorkerArgs &
    PlaywrightWorkerOptions &
    MockOptions & {
      /** This worker's proxy, whose stubs apply in every scope. */
      mockProxy: MockProxy;
    }
>;
