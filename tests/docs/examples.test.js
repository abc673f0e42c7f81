// Mark a fence `sh test` (must succeed), `sh serve` (starts a proxy), `sh manual` or `yaml file=NAME` (saved).
// A `text output` fence after `sh test` is all that it must print, where `...` stands for any text.
// A fence marked `from=PATH` must be a part of that file of the repository.

import assert from "node:assert/strict";
import { test } from "node:test";
import { PAGES, read } from "./manual.js";
import { fencesOf, patternFor } from "./page.js";
import { openTerminal } from "./terminal.js";

const SHELLS = ["sh", "bash", "shell", "console"];

for (const page of PAGES) {
  const fences = fencesOf(read(page));
  if (!fences.some(({ language, mark }) => SHELLS.includes(language) || mark.startsWith("from="))) continue;

  test(`the examples in ${page} do what it shows`, async (t) => {
    const terminal = await openTerminal(t);
    for (const [index, { language, mark, text, line }] of fences.entries()) {
      const place = `${page}:${line}`;
      if (mark.startsWith("file=")) {
        terminal.save(mark.replace("file=", ""), text);
      } else if (mark.startsWith("from=")) {
        const source = read(mark.replace("from=", ""));
        assert.ok(source.includes(text), `${place} is no longer a part of the file that it quotes`);
      } else if (mark === "serve") {
        await terminal.serve(text);
      } else if (mark === "test") {
        const shown = fences[index + 1]?.mark === "output" ? fences[index + 1].text : "...";
        const { failure, printed } = await terminal.run(text);
        assert.ok(!failure, `${place} failed with ${failure}:\n${printed}`);
        assert.match(printed.trim(), patternFor(shown), `${place} shows\n${shown}\nbut printed\n${printed}`);
      } else if (mark === "output") {
        assert.equal(fences[index - 1]?.mark, "test", `${place} is the output of no example`);
      } else if (SHELLS.includes(language)) {
        assert.equal(mark, "manual", `${place}: mark this example as test, serve or manual`);
      }
    }
  });
}

test("shown output must fit in full, but for its dots", () => {
  assert.match("a.b (1)\nc", patternFor("a.b ...\nc\n"));
  assert.doesNotMatch("axb", patternFor("a.b"));
  assert.doesNotMatch("a.b\nmore", patternFor("a.b"));
});
