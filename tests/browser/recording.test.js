import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { SECRET, startSite } from "./recording/server.js";
import { openPage } from "./support/browser.js";
import { temporaryFolder } from "./support/paths.js";
import { startProxy } from "./support/proxy.js";

/** Signs in with a new browser, and gives what the page then shows. */
async function visit(t, proxy, url) {
  const page = await openPage(t, proxy);
  await page.goto(url);
  await page.fill("[name=user]", "ada");
  await page.fill("[name=password]", `password-${SECRET}`);
  await page.click("button");
  await page.waitForFunction(() => globalThis.document.title === "Done");
  return {
    lines: await page.locator("li").allTextContents(),
    colour: await page.$eval("li", (line) => globalThis.getComputedStyle(line).color),
    imageWidth: await page.$eval("img", (image) => image.decode().then(() => image.naturalWidth)),
  };
}

test("a recorded visit replays the same without the site", { timeout: 120_000 }, async (t) => {
  const [site, folder] = [await startSite(t), temporaryFolder(t)];
  const recorder = await startProxy(t, ["--record", folder, ...site.proxyArgs]);
  const live = await visit(t, recorder, site.url);
  assert.deepEqual(live, {
    lines: [
      '[{"id":1,"items":["mug","café"],"paid":true}]',
      ...["queued", "running", "running", "done"],
      ...["8", "30"],
      ...["packed", '7 {"order":1}'],
      ...["hello", '{"joined":true}', "closed 4001"],
    ],
    colour: "rgb(0, 128, 0)",
    imageWidth: 1,
  });
  await recorder.stop();
  site.server.close().closeAllConnections();

  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  assert.ok(files.some(({ name }) => name === "orders.example.yaml"));
  for (const { parentPath, name } of files) {
    assert.ok(!readFileSync(join(parentPath, name)).includes(SECRET), `${name} holds a credential`);
  }

  const replay = await startProxy(t, [folder, "--unmatched", "block"]);
  assert.deepEqual(await visit(t, replay, site.url), live);
  await replay.control("POST", "/verify", { when: { path: "/api/job", cookies: { sid: "REDACTED" } }, count: 4 });
});
