import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage } from "./support/browser.js";
import { startSecureOrigin } from "./support/origin.js";
import { startProxy } from "./support/proxy.js";

/** Answers with the size of the body. Its preflights allow no method and no header. */
async function countBytes(request, response) {
  let size = 0;
  for await (const chunk of request) size += chunk.length;
  response.setHeader("access-control-allow-origin", "*");
  response.end(String(size));
}

/** Posts a form with a file of `size` bytes between two text fields. */
function upload(page, url, size) {
  return page.evaluate(
    async ([url, size]) => {
      const body = new FormData();
      body.append("title", "Köln");
      body.append("photo", new File([new Uint8Array(size)], "dom.png", { type: "image/png" }));
      body.append("meta", JSON.stringify({ w: 3, h: 4 }));
      return (await fetch(url, { method: "POST", body })).text();
    },
    [url, size],
  );
}

function postJson(page, url) {
  const init = { method: "POST", headers: { "content-type": "application/json" }, body: "{}" };
  return page.evaluate(([url, init]) => fetch(url, init).then((response) => response.status, () => "failed"), [url, init]);
}

test("Chromium's uploads and preflights", async (t) => {
  const origin = await startSecureOrigin(t, "real.example", countBytes);
  const proxy = await startProxy(t, origin.proxyArgs);
  const verify = (when, count) => proxy.control("POST", "/verify", { when, count });
  await proxy.stub({ when: { host: "app.example" }, respond: { html: "<h1>App</h1>" } });
  const page = await openPage(t, proxy);
  await page.goto("https://app.example/");

  await t.test("one POST to another origin counts once", async () => {
    await proxy.stub({ when: { path: "/pay" }, respond: { status: 201 } });
    assert.equal(await postJson(page, "https://api.example/pay"), 201);
    await verify({ path: "/pay" }, 1);
    await verify({ path: "/pay", method: "OPTIONS" }, 1);
  });

  await t.test("a POST that its preflight forbids does not count", async () => {
    assert.equal(await postJson(page, `${origin.url}/refused`), "failed");
    await verify({ path: "/refused" }, 0);
    await verify({ path: "/refused", method: "OPTIONS" }, 1);
  });

  await t.test("the fields beside a 3 MB photo are matched and verified", async () => {
    const photo = { filename: { suffix: ".png" }, content_type: "image/png" };
    const when = { path: "/photos", form: { title: "Köln", photo, meta: { json: { w: 3 } } } };
    await proxy.stub({ when, respond: { text: "saved" } });
    assert.equal(await upload(page, "https://api.example/photos", 3e6), "saved");
    await verify(when, 1);
    await verify({ path: "/photos", form: { title: "Bonn" } }, 0);
  });

  await t.test("a 70 MB upload passes stubs for JSON and GraphQL", async () => {
    await proxy.stub({ when: { json: { a: 1 } } }, { when: { graphql: { operation: "A" } } });
    assert.ok(Number(await upload(page, `${origin.url}/videos`, 70e6)) > 70e6);
    await verify({ path: "/videos", form: { meta: { json: { h: 4 } } } }, 1);
    await verify({ json: { a: 1 } }, 0);
  });
});
