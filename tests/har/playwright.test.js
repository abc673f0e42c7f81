import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { openPage } from "../browser/support/browser.js";
import { temporaryFolder } from "../browser/support/paths.js";
import { startProxy } from "../browser/support/proxy.js";
import { SEEN, assertReplays, startSite, visit } from "./site.js";

// The second is what `routeFromHAR` writes when it updates a file.
for (const [content, mode] of [["embed", "full"], ["attach", "minimal"]]) {
  test(`Playwright's ${mode} HAR with content "${content}" replays`, { timeout: 180_000 }, async (t) => {
    const site = await startSite(t);
    const path = join(temporaryFolder(t), "visit.har");
    const browser = (await openPage(t, await startProxy(t))).context().browser();
    const context = await browser.newContext({ recordHar: { path, content, mode } });
    assert.deepEqual(await visit(await context.newPage(), site.url), SEEN);
    await context.close();
    site.stop();

    assert.equal(readFileSync(path, "utf8").includes('"_file"'), content === "attach");
    await assertReplays(t, path, site.url);
  });
}
