import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { inRepository } from "../../tests/browser/support/paths.js";
import { install, succeed } from "./support/install.mjs";
import { packageEnvironment } from "./support/isolation.mjs";

test("the installed package works with Sinon 1.17", async (t) => {
  const place = { cwd: await install(t, "node/tests/installed", []), env: await packageEnvironment(t) };
  symlinkSync(inRepository("node_modules/sinon-1"), join(place.cwd, "node_modules/sinon"));
  assert.match(await succeed(process.execPath, ["--test-reporter=tap", "early-sinon.cjs"], place), /^# pass 3$/m);
});
