import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import Ajv from "ajv";
import schemas from "har-schema";
import { openPage } from "../browser/support/browser.js";
import { temporaryFolder } from "../browser/support/paths.js";
import { startProxy } from "../browser/support/proxy.js";
import { SEEN, assertConverses, assertReplays, startSite, visit } from "./site.js";

test("the export of a visit is valid HAR 1.2, and replays", { timeout: 180_000 }, async (t) => {
  const site = await startSite(t);
  const proxy = await startProxy(t);
  const replies = [{ when: "ping", send: { base64: "Af8=" } }];
  await proxy.stub(
    { when: { path: "/socket" }, respond: { websocket: { send: "welcome", replies } } },
    { when: { path: "/held" }, respond: { hold: true } },
  );
  const page = await openPage(t, proxy);
  assert.deepEqual(await visit(page, site.url), SEEN);
  await assertConverses(page);
  await page.evaluate(() => void fetch("/held?q[]={a|b}"));
  await proxy.control("POST", "/verify", { when: { path: "/held" }, within: "30s" });
  const har = await proxy.control("GET", "/har");
  site.stop();

  const ajv = new Ajv({ allErrors: true, format: "full", validateSchema: false, schemas: Object.values(schemas) });
  assert.ok(ajv.validate("har.json", har), ajv.errorsText());
  assert.ok(!ajv.validate("har.json", { log: { ...har.log, entries: [{}] } }));
  assert.equal(har.log.entries.find(({ request }) => request.url.includes("/held")).response.status, 0);

  const path = join(temporaryFolder(t), "visit.har");
  writeFileSync(path, JSON.stringify(har));
  await assertReplays(t, path, site.url, assertConverses);
});
