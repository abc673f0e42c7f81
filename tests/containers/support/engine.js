// Docker where it has an engine and the compose plugin, and otherwise Podman.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { inRepository } from "../../browser/support/paths.js";
import { attempt } from "./command.js";

const succeeds = async (...command) => (await attempt(command)).code === 0;
const hasDocker = (await succeeds("docker", "compose", "version")) && (await succeeds("docker", "info"));

export const engine = hasDocker ? "docker" : "podman";
export const compose = hasDocker ? ["docker", "compose"] : [inRepository("target/compose-venv/bin/podman-compose")];

process.env.CONTAINERS_CONF ??= inRepository("tests/containers/containers.conf");
// Podman would hand these on to every container.
for (const name of Object.keys(process.env)) {
  if (/^MOCK_ASAP_|_proxy$/i.test(name)) delete process.env[name];
}

/**
 * A network namespace that keeps the bridges and firewall rules of root's Podman off the host.
 * `enter` goes before a command. Rootless Podman makes its own, and Docker's are its daemon's affair.
 */
export async function openNamespace() {
  if (hasDocker || process.getuid() !== 0) return { enter: [], close() {} };
  // Older netavark lets a bridge's MAC address change as containers come and go. Unless that is
  // announced, the others send their DNS queries to the old one for half a minute.
  const announce = "echo 1 > /proc/sys/net/ipv4/conf/all/arp_notify";
  const script = `ip link set lo up && ${announce} && echo ready && exec cat`;
  const holder = spawn("unshare", ["--net", "sh", "-c", script], { stdio: ["pipe", "pipe", "inherit"] });
  await once(holder.stdout, "readable");
  if (!holder.stdout.read()) throw new Error("cannot make a network namespace");
  return { enter: ["nsenter", `--net=/proc/${holder.pid}/ns/net`], close: () => holder.stdin.end() };
}
