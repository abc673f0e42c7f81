import assert from "node:assert/strict";
import { test } from "node:test";
import { lostCommands, lostFlags, lostVariables } from "../../scripts/compatibility/command-line.js";
import { subcommandsOf } from "../../scripts/compatibility/help.js";

const HELP = `Usage: mock-asap [OPTIONS] [RULES]...

Commands:
  run   Run a command, and
        exit as it does
  help  Print this message

Arguments:
  [RULES]...  Rule files [env: MOCK_ASAP_RULES]

Options:
      --unmatched <MODE>  Unlike --quiet, this wraps [env:
                          MOCK_ASAP_UNMATCHED=] [possible values: forward,
                          block]
  -q, --quiet             Log less
`;

const LONG_HELP = `Usage: mock-asap [OPTIONS] [RULES]...

Arguments:
  [RULES]...
          Rule files [env: MOCK_ASAP_RULES]

Options:
      --unmatched <WHAT>
          Other words

          Possible values:
          - forward: Pass it on
          - block

          [env: MOCK_ASAP_UNMATCHED=]

  -q, --silent
          Log less [aliases: --quiet]

      --verbose
          Log more
`;

/** @param {string} help @param {string[]} setByRun */
function commandLine(help, setByRun = ["HTTP_PROXY"]) {
  return { help: { "mock-asap": help }, setByRun };
}

const released = commandLine(HELP);

test("another layout, other words, an alias and a new flag lose nothing", () => {
  for (const lost of [lostCommands, lostFlags, lostVariables]) assert.deepEqual(lost(released, commandLine(LONG_HELP)), []);
});

test("a command that is gone, or needs more, is lost", () => {
  assert.deepEqual(subcommandsOf(HELP), ["run", "help"]);
  const withRun = { ...released, help: { ...released.help, "mock-asap run": HELP } };
  assert.deepEqual(lostCommands(withRun, released), ["gone: mock-asap run"]);
  const stricter = commandLine(HELP.replace("[OPTIONS]", "[OPTIONS] --unmatched <MODE>"));
  assert.deepEqual(lostCommands(released, stricter), ["mock-asap now requires --unmatched"]);
});

test("a long flag, a short flag, a value and a repeat are lost", () => {
  for (const [from, to, loss] of [
    ["-q, --quiet ", "-q, --hush ", "gone: mock-asap --quiet"],
    ["-q, --quiet ", "    --quiet ", "gone: mock-asap -q"],
    ["block]", "refuse]", "gone: mock-asap --unmatched block"],
    ["[RULES]...  ", "[RULES]  ", "gone: mock-asap argument 1, repeated"],
  ]) {
    assert.deepEqual(lostFlags(released, commandLine(HELP.replace(from, to))), [loss]);
  }
});

test("a variable that is not read, or not set, is lost", () => {
  assert.deepEqual(lostVariables(released, commandLine(HELP.replace("_UNMATCHED", "_MODE"), [])), [
    "gone: mock-asap reads MOCK_ASAP_UNMATCHED for --unmatched",
    "gone: mock-asap run sets HTTP_PROXY",
  ]);
});

test("a released help that cannot be parsed is an error, not a pass", () => {
  assert.throws(() => lostFlags(commandLine("in another format"), released), /nothing was read/);
});
