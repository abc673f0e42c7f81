import { readFileSync, readdirSync } from "node:fs";
import { inRepository } from "../browser/support/paths.js";

const docs = readdirSync(inRepository("docs"), { recursive: true }).filter((name) => name.endsWith(".md"));

export const PAGES = ["README.md", ...docs.map((name) => `docs/${name}`)];

/** The text of a file of the repository. */
export function read(path) {
  return readFileSync(inRepository(path), "utf8");
}
