import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { openPage } from "./support/browser.js";
import { startSecureOrigin } from "./support/origin.js";
import { inRepository, temporaryFolder } from "./support/paths.js";
import { startProxy } from "./support/proxy.js";

const CSP = "content-security-policy";
const note = (name) => `(window.ran ??= []).push("${name}")`;
const hash = (text) => `sha256-${createHash("sha256").update(text).digest("base64")}`;
const OWN = `<script nonce=own>${note("own")}</script><script>${note("bare")}</script>`;
const INJECT = {
  head: `<script>${note("inline")}</script><script src=https://spy.test/spy.js></script>`,
  body: `<style>p { color: rgb(1, 2, 3) }</style><script>${note("last")}</script>`,
};

/** Each policy, and those of the page's own scripts that it lets run. */
const POLICIES = [
  ["default-src 'none'", []],
  ["default-src 'self' 'unsafe-inline'", ["own", "bare"]],
  ["script-src 'nonce-own'; style-src 'self'", ["own"]],
  ["script-src 'nonce-own' 'strict-dynamic' 'unsafe-inline' https:", ["own"]],
  [`script-src '${hash(note("bare"))}'`, ["bare"]],
  ["script-src 'none'; script-src-elem 'unsafe-inline'; require-trusted-types-for 'script'", ["own", "bare"]],
];

/** A site that sends whatever `site.page` holds, and a browser whose proxy has these arguments. */
async function openSite(t, args = []) {
  const site = { page: {}, script: `var debug = false; ${note("app")}` };
  const origin = await startSecureOrigin(t, "shop.test", (request, response) => {
    if (request.url === "/app.js") return response.setHeader("content-type", "text/javascript").end(site.script);
    response.writeHead(200, { "content-type": "text/html", "content-encoding": "gzip", ...site.page.headers });
    response.end(gzipSync(site.page.body));
  });
  const proxy = await startProxy(t, [...args, ...origin.proxyArgs]);
  const page = await openPage(t, proxy);
  async function visit(body, headers = {}) {
    site.page = { body, headers };
    await page.goto(origin.url);
    return page.evaluate(() => globalThis.ran);
  }
  return { proxy, page, visit, script: site.script };
}

test("Chromium runs what is injected", async (t) => {
  const { proxy, page, visit } = await openSite(t);
  await proxy.stub(
    { when: { host: "shop.test" }, respond: { transform: { response: { inject: INJECT } } } },
    { when: { host: "spy.test" }, respond: { text: note("src"), headers: { "content-type": "text/javascript" } } },
  );
  const color = () => page.locator("p").evaluate((p) => globalThis.getComputedStyle(p).color);

  for (const [policy, own] of POLICIES) {
    await t.test(`under ${policy}, which still binds the page`, async () => {
      const expected = ["inline", "src", ...own, "last"];
      assert.deepEqual(await visit(`<!doctype html>${OWN}<p>`, { [CSP]: policy }), expected);
      assert.equal(await color(), "rgb(1, 2, 3)");
      assert.deepEqual(await visit(`<head><meta http-equiv=${CSP} content="${policy}">${OWN}<p>`), expected);
      assert.equal(await color(), "rgb(1, 2, 3)");
    });
  }

  await t.test("under several policies, and in a sandbox", async () => {
    const several = { [CSP]: ["script-src 'unsafe-inline'", "default-src 'nonce-own'"] };
    assert.deepEqual(await visit(OWN, several), ["inline", "src", "own", "last"]);
    assert.deepEqual(await visit(OWN, { [CSP]: "sandbox" }), ["inline", "src", "last"]);
  });

  await t.test("without a report from a report-only policy", async () => {
    const messages = [];
    page.on("console", (message) => messages.push(message.text()));
    await visit(OWN, { [`${CSP}-report-only`]: "script-src 'nonce-own'" });
    assert.equal(messages.filter((text) => text.includes("inline script")).length, 1, messages.join("\n"));
  });

  await t.test("and keeps the page's mode and charset", async () => {
    const head = `<!--${"x".repeat(2000)}--><script>${note("日本")}</script>`;
    const edit = { inject: { head }, replace: { text: "Köln", with: "Zoë 日本" } };
    await proxy.stub({ when: { host: "shop.test" }, respond: { transform: { response: edit } } });

    const ran = await visit(Buffer.from("<!doctype html><meta charset=iso-8859-15><p>Köln \xa4", "latin1"));

    assert.deepEqual(ran, ["日本"]);
    assert.equal(await page.locator("p").textContent(), "Zoë 日本 €");
    assert.equal(await page.evaluate(() => globalThis.document.compatMode), "CSS1Compat");
  });
});

test("the cookbook's patch of a script loads although its tag has integrity", async (t) => {
  const cookbook = readFileSync(inRepository("docs/guides/cookbook.md"), "utf8");
  const rules = join(temporaryFolder(t), "patch.yaml");
  writeFileSync(rules, cookbook.match(/file=patch\.yaml\n([^`]+)/)[1]);
  const { page, visit, script } = await openSite(t, [rules]);

  const tag = `<script src=/app.js integrity="${hash(script)}" crossorigin></script>`;
  assert.deepEqual(await visit(tag, { [CSP]: `script-src '${hash(script)}'` }), ["app"]);
  assert.equal(await page.evaluate(() => globalThis.debug), true);
});
