import assert from "node:assert/strict";
import { test } from "node:test";
import { ROOT, requireCommit } from "../../scripts/compatibility/build.js";

test("a released commit that the clone lacks is an error that says how to fetch it", () => {
  assert.throws(() => requireCommit(ROOT, "1".repeat(40)), /not in this clone's history.*git fetch --unshallow/);
});
