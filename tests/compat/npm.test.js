import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { lostExports } from "../../scripts/compatibility/npm-exports.js";
import { installPackage } from "../../scripts/compatibility/npm-project.js";
import { lostTypes } from "../../scripts/compatibility/npm-types.js";

const folder = mkdtempSync(join(tmpdir(), "mock-asap-compat-"));
after(() => rmSync(folder, { recursive: true }));

/** @param {{ types?: string, code?: string, subpaths?: string[] }} content */
function project({ types = "", code = "", subpaths = ["."] }) {
  const source = mkdtempSync(join(folder, "package-"));
  const exports = Object.fromEntries(subpaths.map((subpath) => [subpath, "./src/index.js"]));
  mkdirSync(join(source, "src"));
  writeFileSync(join(source, "package.json"), JSON.stringify({ name: "mock-asap", exports, files: ["src"] }));
  writeFileSync(join(source, "src/index.js"), code);
  writeFileSync(join(source, "src/index.d.ts"), types);
  return installPackage(source, `${source}-project`);
}

/** @param {string} released @param {string} current */
function typeLosses(released, current) {
  return lostTypes(project({ types: released }), project({ types: current })).sort();
}

test("additions, wider inputs and new private names lose no type", () => {
  const released = `
    type When = { not?: When; mode?: "a" };
    export function start(when: When, rules: string[]): Promise<{ url: string | null }>;
    export {};`;
  const current = `
    type Condition = { not?: Condition; mode?: string; port?: number };
    export function start(condition: Condition, rules?: readonly string[], more?: 1): Promise<{ url: string; id: number }>;
    export function stop(): void;
    export {};`;
  assert.deepEqual(typeLosses(released, current), []);
});

test("an exported type or an optional field that is gone is lost", () => {
  const losses = typeLosses("export type A = 1; export interface B { port?: number }", "export interface B {}");
  assert.deepEqual(losses, ["gone: B.port", 'gone: import("mock-asap") type A', 'gone: require("mock-asap") type A']);
});

test("a method that accepts less, or promises less, is a loss", () => {
  const released = 'export const proxy: { reset(keep: "files" | "all", o?: {}): Promise<{ id: string; url: string }> };';
  const current = 'export const proxy: { reset(keep: "files", o: {}): Promise<{ id?: string; url: string | null }> };';
  assert.deepEqual(typeLosses(released, current), [
    "proxy.reset()<Promise 1>.id may now be absent",
    "proxy.reset()<Promise 1>.id may now be undefined",
    "proxy.reset()<Promise 1>.url may now be null",
    'proxy.reset(argument 1) can no longer be "all"',
    "proxy.reset(argument 2) can no longer be undefined",
    "proxy.reset(argument 2) is now required",
  ]);
});

test("what the package passes to a user's function counts as its output", () => {
  const declare = (/** @type {string} */ request) => `export function stub(respond: (request: ${request}) => void): void;`;
  assert.deepEqual(typeLosses(declare("{ url: string }"), declare("{ url: string; id: number }")), []);
  assert.deepEqual(typeLosses(declare("{ url: string }"), declare("{ url: string | null }")), [
    "stub(argument 1)(argument 1).url may now be null",
  ]);
});

test("a run-time export, a member of one and an entry point are lost", () => {
  const released = project({ code: "exports.stop = () => {}; exports.match = { url() {} };", subpaths: [".", "./extra"] });
  const current = project({ code: "exports.match = {};" });
  const losses = lostExports(released, current);
  for (const lost of ['require("mock-asap").stop: function', 'import("mock-asap").match.url', "the entry point mock-asap/extra"]) {
    assert.ok(losses.includes(`gone: ${lost}`), losses.join("\n"));
  }
  assert.deepEqual(lostExports(current, project({ code: "exports.match = { url() {} }; exports.start = 1;" })), []);
});
