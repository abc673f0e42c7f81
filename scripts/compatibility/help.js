// Parses the text that clap prints for `--help`, in its short or its long layout.

/**
 * @typedef {object} Argument
 * @property {string[]} names Such as `-q` and `--quiet`, or `argument 1` for a positional one.
 * @property {boolean} takesValue
 * @property {boolean} isRequired
 * @property {boolean} isRepeatable Known only for a positional argument.
 * @property {string[]} values Those that it accepts, if it lists them.
 * @property {string | undefined} variable
 */

/** @param {string} help */
export function subcommandsOf(help) {
  const section = help.match(/^Commands:\n((?: .*\n)+)/m)?.[1] ?? "";
  return section.match(/(?<=^ {2})\S+/gm) ?? [];
}

/** @param {string} help @returns {Argument[]} */
export function argumentsOf(help) {
  const usage = help.match(/^Usage: .*/m)?.[0].split(" ") ?? [];
  // An entry is its first line, and the blank or more deeply indented lines below it.
  const entries = help.matchAll(/^(?: {2}(?=-|[<[][A-Z])| {6}(?=--))(.+?)((?: {2}.*)?(?:\n(?: {7}.*)?$)*)$/gm);
  let position = 0;
  return [...entries].map(([, heading, text]) => {
    const description = text.replace(/\s+/g, " ");
    const flags = heading.match(/(?<=^|, )--?[\w-]+/g);
    const aliases = listAfter("alias(?:es)?", description);
    return {
      names: flags ? [...flags, ...aliases] : [`argument ${++position}`],
      takesValue: /[<[]/.test(heading),
      isRequired: flags ? flags.some((flag) => usage.includes(flag)) : heading.startsWith("<"),
      isRepeatable: !flags && heading.endsWith("..."),
      values: [...listAfter("possible values", description), ...(text.split("Possible values:")[1]?.match(/(?<=^ +- )[^:\s]+/gm) ?? [])],
      variable: description.match(/\[env: (\w+)/)?.[1],
    };
  });
}

/** The items of `[label: a, b]`. @param {string} label @param {string} description */
function listAfter(label, description) {
  return description.match(new RegExp(`\\[${label}: (.*?)\\]`))?.[1].split(", ") ?? [];
}
