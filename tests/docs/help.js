// What the binary's help says of its commands, flags and variables.

import { execFileSync } from "node:child_process";
import { binary } from "../browser/support/proxy.js";

/** The subcommands, with "" first for `mock-asap` alone. `help` is the same as `--help`. */
export function commands() {
  const list = helpOf("").match(/^Commands:\n([^]*?)\n\n/m)[1];
  return ["", ...list.match(/(?<=^ {2})\S+/gm).filter((name) => name !== "help")];
}

/** A command's flags, except `--help` and `--version`. What a flag does not have is undefined. */
export function flagsOf(command) {
  const entries = helpOf(command).match(/^ {2}(-\w, | {4})--.*(\n {8,}.*)*/gm);
  const flags = entries.map((entry) => parseFlag(entry.trim().replace(/\s+/g, " ")));
  return flags.filter(({ name }) => name !== "--help" && name !== "--version");
}

/** Every variable that a command's help names, for a flag or for an argument. */
export function variablesOf(command) {
  return helpOf(command).match(/(?<=\[env:\s+)\w+/g) ?? [];
}

function helpOf(command) {
  return execFileSync(binary, [command, "-h"].filter(Boolean), { encoding: "utf8", env: {} });
}

function parseFlag(entry) {
  const [, short, name, value] = entry.match(/^(?:(-\w), )?(--[\w-]+)( <)?/);
  const note = (label) => entry.match(new RegExp(`\\[${label}: ([^\\]=]*)`))?.[1];
  return {
    name,
    short,
    isSwitch: value === undefined,
    variable: note("env"),
    byDefault: note("default"),
    choices: note("possible values")?.split(", "),
  };
}
