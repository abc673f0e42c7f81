// For a suite that starts servers of its own beside the proxy, and so must share its network.

import { spawnSync } from "node:child_process";

const MARK = "MOCK_ASAP_TEST_IS_OFFLINE";

/** Starts this process again in a network that has only loopback. It returns only in there. */
export function goOffline() {
  if (process.env[MARK]) return;
  const user = process.getuid() === 0 ? [] : ["--map-root-user"];
  const again = [process.execPath, ...process.execArgv, ...process.argv.slice(1)];
  const { status, error } = spawnSync(
    "unshare",
    ["--net", ...user, "sh", "-c", 'ip link set lo up && exec "$@"', "sh", ...again],
    { stdio: "inherit", env: { ...process.env, [MARK]: "1" } },
  );
  if (error) throw error;
  process.exit(status ?? 1);
}
