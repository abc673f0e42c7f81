// Compares commands, flags and environment variables.

import { lostFacts, plainFacts } from "./facts.js";
import { argumentsOf } from "./help.js";

/** @import { Facts } from "./facts.js" */

/** @typedef {{ help: Record<string, string>, setByRun: string[] }} CommandLine */

/** @param {CommandLine} released @param {CommandLine} current */
export function lostCommands(released, current) {
  return lostFacts(commandFacts(released), commandFacts(current));
}

/** @param {CommandLine} released @param {CommandLine} current */
export function lostFlags(released, current) {
  return lostFacts(flagFacts(released), flagFacts(current));
}

/** @param {CommandLine} released @param {CommandLine} current */
export function lostVariables(released, current) {
  return lostFacts(variableFacts(released), variableFacts(current));
}

/** @param {CommandLine} commandLine @returns {Facts} */
function commandFacts({ help }) {
  return new Map(Object.entries(help).map(([command, text]) => {
    const required = argumentsOf(text).filter(({ isRequired }) => isRequired);
    return [command, required.map(({ names }) => names.find((name) => name.startsWith("--")) ?? names[0])];
  }));
}

/** @param {CommandLine} commandLine */
function flagFacts({ help }) {
  return plainFacts(allArguments(help).flatMap(({ command, names, takesValue, isRepeatable, values }) =>
    names.flatMap((name) => [
      `${command} ${name}${takesValue ? " <VALUE>" : ""}`,
      ...(isRepeatable ? [`${command} ${name}, repeated`] : []),
      ...values.map((value) => `${command} ${name} ${value}`),
    ])));
}

/** @param {CommandLine} commandLine */
function variableFacts({ help, setByRun }) {
  const read = allArguments(help).flatMap(({ command, names, variable }) =>
    variable ? names.map((name) => `${command} reads ${variable} for ${name}`) : []);
  return plainFacts([...read, ...setByRun.map((variable) => `mock-asap run sets ${variable}`)]);
}

/** @param {CommandLine["help"]} help */
function allArguments(help) {
  return Object.entries(help).flatMap(([command, text]) => argumentsOf(text).map((argument) => ({ command, ...argument })));
}
