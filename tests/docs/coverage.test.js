import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import { binary } from "../browser/support/proxy.js";
import { read } from "./manual.js";

test("every flag is in the manual", () => {
  const helps = ["", "run", "browse", "check", "convert", "ca", "health"].map((command) =>
    execFileSync(binary, [command, "--help"].filter(Boolean), { encoding: "utf8" }),
  );
  const flagsOf = (text) => [...new Set(text.match(/--[a-z][a-z-]+/g))];
  const documented = flagsOf(read("docs/reference/command-line.md") + read("docs/reference/limits.md"));
  const offered = flagsOf(helps.join("").match(/^ +(-\w, )?--\S+/gm).join(" "));
  assert.deepEqual(offered.filter((flag) => !documented.includes(flag)), []);
});

test("every error type of the proxy is in the manual", () => {
  const types = read("proxy/src/failure.rs").match(/(?<=Status::\w+,\s+")\w+/g);
  const page = read("docs/reference/errors.md");
  assert.deepEqual(types.filter((type) => !page.includes(`\`${type}\``)), []);
});
