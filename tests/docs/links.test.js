import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { posix } from "node:path";
import { test } from "node:test";
import { inRepository } from "../browser/support/paths.js";
import { PAGES, read } from "./manual.js";
import { anchorsOf, linksOf } from "./page.js";

for (const page of PAGES) {
  test(`the links in ${page} lead somewhere`, () => {
    assert.deepEqual(linksOf(read(page)).filter((link) => isBroken(page, link)), []);
  });
}

test("the README links to every page", () => {
  const linked = ["README.md", ...linksOf(read("README.md"))];
  assert.deepEqual(PAGES.filter((page) => !linked.includes(page)), []);
});

test("a missing file or heading is noticed", () => {
  const links = linksOf("[a](rules.md#stubs) [b](rules.md#stabs)\n[c\nd](#nowhere) ![e](gone.png) `[f](code)`");
  const broken = links.filter((link) => isBroken("docs/reference/rules.md", link));
  assert.deepEqual(broken, ["rules.md#stabs", "#nowhere", "gone.png"]);
});

function isBroken(page, link) {
  const [path, anchor] = link.split("#");
  const target = path ? posix.join(posix.dirname(page), path) : page;
  if (!existsSync(inRepository(target))) return true;
  return anchor !== undefined && !anchorsOf(read(target)).includes(anchor);
}
