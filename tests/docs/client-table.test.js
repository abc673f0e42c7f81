// The manual's table of clients against the `client(...)` calls of tests/clients, in both directions.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { inRepository } from "../browser/support/paths.js";
import { read } from "./manual.js";
import { rowsOf } from "./page.js";

/** How `client` names the test for each cell. */
const PLAIN = { Yes: "plain run catches it", No: "plain run misses it" };
const ISOLATED = { Yes: "--isolate catches it", "With `--host-port`": "with --host-port, --isolate catches it" };

test("each row of the table of clients has tests that agree with it, and each client has a row", () => {
  const documented = rowsOf(read("docs/guides/clients.md"), "Plain `run`").flatMap((row) =>
    [PLAIN[row["Plain `run`"]], ISOLATED[row["`--isolate`"]]].map((result) => `${row.Client}: ${result}`),
  );
  const results = [PLAIN, ISOLATED].flatMap(Object.values);
  const tested = testNames("tests/clients").filter((name) => results.some((result) => name.endsWith(`: ${result}`)));
  assert.notEqual(tested.length, 0);
  assert.deepEqual(documented.toSorted(), tested.toSorted());
});

function testNames(folder) {
  const names = readdirSync(inRepository(folder)).filter((name) => name.endsWith(".test.js"));
  const args = [join(import.meta.dirname, "test-names.js"), ...names.map((name) => inRepository(`${folder}/${name}`))];
  return execFileSync(process.execPath, args, { encoding: "utf8" }).split("\n");
}
