// Where a page's examples run: a temporary folder with a copy of examples/, the npm package and a CA of its own.

import { execFile } from "node:child_process";
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { inRepository, temporaryFolder } from "../browser/support/paths.js";
import { binary, isolatedEnvironment, serve } from "../browser/support/proxy.js";

const SHOWN_PORT = "8889";

// `cargo run --release -- ARGS` runs the binary under test, which saves a release build.
const CARGO = `#!/bin/sh
case "$*" in
  "run --release -- "*) shift 3 ;;
  "run -q --release -- "*) shift 4 ;;
  *) echo "not an example of cargo run: $*" >&2; exit 1 ;;
esac
exec mock-asap "$@"
`;

export async function openTerminal(t) {
  const [cwd, commands] = [temporaryFolder(t), temporaryFolder(t)];
  cpSync(inRepository("examples"), join(cwd, "examples"), { recursive: true });
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(inRepository("node"), join(cwd, "node_modules/mock-asap"));
  symlinkSync(resolve(binary), join(commands, "mock-asap"));
  writeFileSync(join(commands, "cargo"), CARGO, { mode: 0o755 });
  const PATH = [commands, inRepository("target/venv/bin"), process.env.PATH].join(delimiter);
  const env = { ...(await isolatedEnvironment(t)), PATH };
  // Until a proxy is started this is no port at all, so an example cannot reach the user's own.
  let port = "0";

  return {
    save(name, text) {
      mkdirSync(dirname(join(cwd, name)), { recursive: true });
      writeFileSync(join(cwd, name), text);
    },

    /** From now on, the port that the page shows stands for this proxy's. */
    async serve(command) {
      port = new URL(await serve(t, "bash", ["-c", `exec ${command}`], { cwd, env })).port;
    },

    /** Gives what `script` printed on both streams. As in a terminal, curl shows no progress. */
    run(script) {
      const prelude = 'exec 2>&1; curl() { command curl -q --no-progress-meter "$@"; }\n';
      const args = ["-eo", "pipefail", "-c", prelude + script.replaceAll(SHOWN_PORT, port)];
      const options = { cwd, env: { ...env, MOCK_ASAP_PORT: port }, timeout: 60_000 };
      return new Promise((done) => {
        execFile("bash", args, options, (error, output) => {
          const printed = output.replaceAll("\r\n", "\n").replace(new RegExp(`(?<=[\\w\\]]:)${port}\\b`, "g"), SHOWN_PORT);
          done({ failure: error?.code ?? error?.signal, printed });
        });
      });
    },
  };
}
