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

/** The text from the heading with this anchor to the next heading of any level. */
export function sectionOf(markdown, anchor) {
  const sections = markdown.replace(FENCE, "").split(/^(?=#+ )/m);
  const section = sections.find((text) => anchorsOf(text)[0] === anchor);
  if (section === undefined) throw new Error(`there is no heading #${anchor}`);
  return section;
}

/** The rows of every table that has `column`. A row maps each column's title to its cell. */
export function rowsOf(markdown, column) {
  const tables = markdown.replace(FENCE, "").match(/(^\|.*\n)+/gm) ?? [];
  return tables.flatMap((table) => {
    const [titles, , ...rows] = table.trim().split("\n").map(cellsOf);
    if (!titles.includes(column)) return [];
    return rows.map((cells) => Object.fromEntries(titles.map((title, index) => [title, cells[index]])));
  });
}

/** The text of each `code span`. */
export function codeOf(text) {
  return [...text.replace(FENCE, "").matchAll(/`([^`]+)`/g)].map(([, code]) => code);
}

function cellsOf(line) {
  const cells = line.split(/(?<!\\)\|/).slice(1, -1);
  return cells.map((cell) => cell.trim().replaceAll("\\|", "|"));
}
