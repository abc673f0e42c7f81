/** The fenced blocks of a Markdown page. `mark` is what follows the language on the first line. */
export function fencesOf(markdown) {
  return [...markdown.matchAll(/^( *)```(\S*) *(.*)\n([^]*?)^\1```$/gm)].map((match) => ({
    language: match[2],
    mark: match[3].trim(),
    text: match[4].replace(new RegExp(`^${match[1]}`, "gm"), ""),
    line: markdown.slice(0, match.index).split("\n").length,
  }));
}

/** Matches the whole of an output as a page shows it. */
export function patternFor(shown) {
  const literals = shown.trim().split("...");
  return new RegExp(`^${literals.map((text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")).join("[^]*")}$`);
}
