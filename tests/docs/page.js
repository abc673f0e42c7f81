const FENCE = /^( *)```(\S*) *(.*)\n([^]*?)^\1```$/gm;

/** The fenced blocks of a Markdown page. `mark` is what follows the language on the first line. */
export function fencesOf(markdown) {
  return [...markdown.matchAll(FENCE)].map((match) => ({
    language: match[2],
    mark: match[3].trim(),
    text: match[4].replace(new RegExp(`^${match[1]}`, "gm"), ""),
    line: markdown.slice(0, match.index).split("\n").length,
  }));
}

/** Where a page's links and images lead, but for other sites. */
export function linksOf(markdown) {
  const prose = markdown.replace(FENCE, "").replace(/`[^`]*`/g, "");
  return [...prose.matchAll(/\]\(([^)]*)\)/g)].map(([, link]) => link).filter((link) => !/^https?:/.test(link));
}

/** The anchors that GitHub gives a page's headings. */
export function anchorsOf(markdown) {
  const headings = [...markdown.replace(FENCE, "").matchAll(/^#+ (.*)/gm)];
  return headings.map(([, heading]) => heading.toLowerCase().replace(/[^\p{L}\p{N} _-]/gu, "").replaceAll(" ", "-"));
}

/** Matches the whole of an output as a page shows it. */
export function patternFor(shown) {
  const literals = shown.trim().split("...");
  return new RegExp(`^${literals.map((text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")).join("[^]*")}$`);
}
