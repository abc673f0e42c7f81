// A network that has only loopback.

import { spawnSync } from "node:child_process";

const MARK = "MOCK_ASAP_TEST_IS_OFFLINE";

/** Runs the command that follows it in such a network. */
export const OFFLINE = [
  ...["unshare", "--net", ...(process.getuid() === 0 ? [] : ["--map-root-user"])],
  ...["sh", "-c", 'ip link set lo up && exec "$@"', "sh"],
];

/** Starts this process again in there, for a suite whose own servers the proxy must reach. It returns only inside. */
export function goOffline() {
  if (process.env[MARK]) return;
  const [program, ...args] = [...OFFLINE, process.execPath, ...process.execArgv, ...process.argv.slice(1)];
  const { status, error } = spawnSync(program, args, { stdio: "inherit", env: { ...process.env, [MARK]: "1" } });
  if (error) throw error;
  process.exit(status ?? 1);
}
