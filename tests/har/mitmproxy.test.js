import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { test } from "node:test";
import { openPage } from "../browser/support/browser.js";
import { inRepository, temporaryFolder } from "../browser/support/paths.js";
import { startProxy } from "../browser/support/proxy.js";
import { SEEN, assertConverses, assertReplays, startSite, visit } from "./site.js";

test("mitmproxy's HAR replays, WebSocket included", { timeout: 180_000 }, async (t) => {
  const site = await startSite(t);
  const har = join(temporaryFolder(t), "visit.har");
  const mitmproxy = await startMitmproxy(t, site.url, har);
  const page = await openPage(t, await startProxy(t));
  assert.deepEqual(await visit(page, mitmproxy.url), SEEN);
  await assertConverses(page);
  await page.context().browser().close();
  await mitmproxy.stop();
  site.stop();

  await assertReplays(t, har, site.url, assertConverses);
});

/** A reverse proxy, which reaches `origin` and nothing else. It writes `har` as it stops. */
async function startMitmproxy(t, origin, har) {
  const settings = [`confdir=${temporaryFolder(t)}`, `hardump=${har}`, "flow_detail=0"];
  const child = spawn(
    inRepository("target/mitmproxy/bin/mitmdump"),
    ["--mode", `reverse:${origin}@127.0.0.1:0`, ...settings.flatMap((setting) => ["--set", setting])],
    { env: { ...process.env, PYTHONUNBUFFERED: "1" }, stdio: ["ignore", "pipe", "inherit"] },
  );
  await once(child, "spawn");
  const exited = once(child, "exit");
  const stop = () => (child.kill(), exited);
  t.after(stop);
  for await (const line of createInterface(child.stdout)) {
    const [, address] = line.match(/listening at (127\.0\.0\.1:\d+)/) ?? [];
    if (address) return { url: `http://${address}`, stop };
  }
  assert.fail("mitmdump did not start");
}
