// Under Next the preload adds the member in `fetch` itself. That must change nothing else of a request.

import assert from "node:assert/strict";
import { test } from "node:test";
import { inRepository, temporaryFolder } from "../../tests/browser/support/paths.js";
import { offline, succeed } from "./support/install.mjs";
import { packageEnvironment } from "./support/isolation.mjs";

test("fetch under Next keeps a Request's options, and a redirect takes no id to a tunnelled host", async (t) => {
  const env = { ...(await packageEnvironment(t)), MOCK_ASAP_NO_PROXY: "*" };
  const program = inRepository("node/tests/next-fetch/suite.mjs");

  const output = await succeed(...offline(process.execPath, program), { cwd: temporaryFolder(t), env });

  assert.deepEqual(JSON.parse(output), { options: "PUT a body", redirected: "user=7" });
});
