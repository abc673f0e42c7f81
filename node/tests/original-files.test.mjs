// `respondWith.file` and `respondWith.serveStatic`.

import assert from "node:assert/strict";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { test } from "node:test";
import { temporaryFolder } from "../../tests/browser/support/paths.js";
import { respondWith, stub } from "../src/index.mjs";
import { send } from "./support/isolation.mjs";
import { started } from "./support/original.mjs";

const NAMES = ["pics/a.png", "pics/a b.png", "pics/c%20d.png", "pics/photo-1.jpg", "pics/sub/index.html", "app.js", "app.js.map"];
const SECRETS = ["secret.txt", "pics-private/secret.txt", "pics.txt"];

/** Each file holds its own name, unless `contents` has it. */
async function site(t, contents = {}) {
  const [proxy, root] = [await started(t, { unmatched: "block" }), temporaryFolder(t)];
  for (const name of [...NAMES, ...SECRETS, ...Object.keys(contents)]) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), contents[name] ?? name);
  }
  const get = (responder, path = "/") => {
    stub.http.returns(responder);
    return send(proxy, `http://site.test${path}`);
  };
  return { root, get };
}

test("serveStatic replaces a part of the path, as String.replace does", async (t) => {
  const { root, get } = await site(t);
  for (const [pattern, replacement, path, name] of [
    ["/p", `${root}/pics`, "/p/a.png?v=1", "pics/a.png"],
    ["/p/", `${root}/pics`, "/p/a.png", "pics/a.png"],
    ["p", relative(".", `${root}/pics`), "/p/a.png", "pics/a.png"],
    ["/p", `${root}/pics`, "/p/a%20b.png", "pics/a b.png"],
    ["/p", `${root}/pics`, "/p/c%20d.png", "pics/c%20d.png"],
    ["/p", `${root}/pics`, "/p/sub/", "pics/sub/index.html"],
    [/^\/v\d+/, `${root}/pics`, "/v12/a%20b.png", "pics/a b.png"],
    [/^\/(\w+)\.\d+/, `${root}/pics/$1`, "/a.123.png", "pics/a.png"],
    [/^\/(\w)/, (_, letter) => `${root}/pics/${letter.toLowerCase()}`, "/A.png", "pics/a.png"],
    ["/img-", `${root}/pics/photo-`, "/img-1.jpg", "pics/photo-1.jpg"],
    ["/img-", `${root}/pics/`, "/img-a.png", "pics/a.png"],
    ["/bundle.js", `${root}/app.js`, "/bundle.js", "app.js"],
    ["/bundle.js", `${root}/app.js`, "/bundle.js.map", "app.js.map"],
    [/.*/, `${root}/app.js`, "/any/route", "app.js"],
  ]) {
    const { status, body } = await get(respondWith.serveStatic(pattern, replacement), path);
    assert.deepEqual([status, body], [200, name], `${pattern} ${path}`);
  }
});

test("serveStatic serves nothing outside its folder", async (t) => {
  const { root, get } = await site(t);
  symlinkSync(`${root}/secret.txt`, `${root}/pics/link.txt`);
  symlinkSync(root, `${root}/pics/up`);
  const rests = ["/../secret.txt", "/%2e%2e/secret.txt", "/..%2fsecret.txt", "/link.txt", "/up/secret.txt", "-private/secret.txt", ".txt", "/%00", "/%"];
  const cases = [
    ...rests.flatMap((rest) => [
      ["/p", `${root}/pics`, `/p${rest}`],
      [/^\/p/, `${root}/pics`, `/p${rest}`],
      [/^\/p(.*)/, `${root}/pics$1`, `/p${rest}`],
      [/^\/p/, () => `${root}/pics`, `/p${rest}`],
    ]),
    ["/p", `${root}/pics/`, "/p../secret.txt"],
    [/^\/p(.*)/, `${root}/pics/.$1`, "/p./secret.txt"],
    ["/p", `${root}/pics/li`, "/pnk.txt"],
    ["/p", `${root}/pics-`, "/pprivate/secret.txt"],
    [/absent/, `${root}/pics`, `${root}/secret.txt`],
    [/$/, "", `${root}/secret.txt`],
  ];
  for (const [pattern, replacement, path] of cases) {
    const { status } = await get(respondWith.serveStatic(pattern, replacement), path);
    assert.ok([400, 404].includes(status), `${pattern} ${replacement} ${path} gave ${status}`);
  }
});

test("a file is labelled as UTF-8 only if it has no other charset", async (t) => {
  const files = [
    ["plain.html", "<p>Köln", "text/html; charset=utf-8"],
    ["long.txt", `a${"é".repeat(50_000)}`, "text/plain; charset=utf-8"],
    ["declared.html", '<meta charset="windows-1251">', "text/html"],
    ["declared.css", '@charset "iso-8859-1";', "text/css"],
    ["declared.xml", '<?xml version="1.0" encoding="koi8-r"?><a/>', "text/xml"],
    ["latin1.js", Buffer.from("'Köln'", "latin1"), "text/javascript"],
  ];
  const { root, get } = await site(t, { ...Object.fromEntries(files), about: "<html>" });
  for (const [name, , type] of files) {
    assert.equal((await get(respondWith.file(join(root, name)))).headers["content-type"], type);
    assert.equal((await get(respondWith.serveStatic("", root), `/${name}`)).headers["content-type"], type);
  }
  assert.equal((await get(respondWith.serveStatic("", root), "/about")).headers["content-type"], undefined);
});

test("a missing file or a folder gives a 404, and is no failure", async (t) => {
  const { root, get } = await site(t);
  for (const responder of [respondWith.file(`${root}/absent`), respondWith.file(root), respondWith.serveStatic("/", `${root}/absent/`)]) {
    const { status, body } = await get(responder);
    assert.deepEqual([status, body], [404, "Not found"]);
  }
});
