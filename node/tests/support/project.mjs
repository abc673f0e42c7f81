// A user's project with the package installed, and an environment with a Chromium that stays offline.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { findChromium } from "../../../tests/browser/support/browser.js";
import { temporaryFolder } from "../../../tests/browser/support/paths.js";
import { install } from "./install.mjs";
import { packageEnvironment } from "./isolation.mjs";

export const PLAYWRIGHT = ["node_modules/@playwright/test/cli.js", "test", "--reporter=json"];
export const STRICT = ["--strict", "--target", "es2022", "--module", "nodenext", "--types", "node"];
// With the proxy doing all look-ups, any that Chromium makes is its own background traffic.
const OFFLINE_CHROMIUM = `#!/bin/sh
exec "$REAL_CHROMIUM" "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1" --disable-quic "$@"
`;

/** Returns the options for running a command in it. The other parameters are those of `install`. */
export async function project(t, folder, linked, source) {
  const env = { ...(await packageEnvironment(t)), CHROMIUM: join(temporaryFolder(t), "chromium"), REAL_CHROMIUM: findChromium() };
  writeFileSync(env.CHROMIUM, OFFLINE_CHROMIUM, { mode: 0o755 });
  return { cwd: await install(t, folder, linked, source), env };
}

/** Each test's result in a JSON report of Playwright's, by its title. */
export function resultsOf(report) {
  const specs = JSON.parse(report).suites.flatMap((suite) => suite.specs);
  return Object.fromEntries(specs.map((spec) => [spec.title, spec.tests[0].results[0]]));
}
