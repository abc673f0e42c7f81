import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export function inRepository(path) {
  return join(import.meta.dirname, "../../..", path);
}

/** A folder that is removed when the test `t` ends. */
export function temporaryFolder(t) {
  const folder = mkdtempSync(join(tmpdir(), "mock-asap-"));
  t.after(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
