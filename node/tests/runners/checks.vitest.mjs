import { createRequire } from "node:module";
import { afterAll, beforeAll, test, vi } from "vitest";

createRequire(import.meta.url)("./checks.cjs")({
  ...{ test, before: beforeAll, after: afterAll },
  importGot: () => import("got"),
  fakeTimers: () => (vi.useFakeTimers(), () => vi.useRealTimers()),
});
