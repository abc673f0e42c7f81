import { cpSync } from "node:fs";
import { join } from "node:path";
import { inRepository, temporaryFolder } from "../../browser/support/paths.js";
import { run } from "./command.js";
import { compose } from "./engine.js";
import { PREFIX } from "./host.js";

/** The real compose file, in a copy of docker/ so that its rules can be edited. */
export function openStack(t, host) {
  const folder = join(temporaryFolder(t), "docker");
  cpSync(inRepository("docker"), folder, { recursive: true });
  const command = [...host.enter, ...compose, "--project-name", PREFIX, "--file", join(folder, "compose.yaml")];
  const call = (...args) => run([...command, ...args], { env: { ...process.env, ...host.images } });

  return {
    rules: join(folder, "rules/shop.yaml"),
    up: (...args) => call("up", "--detach", "--no-build", ...args),
    down: (...args) => call("down", "--timeout", "5", ...args),
    startClient: () => host.startClient("client", `${PREFIX}_default`, "--volume", `${PREFIX}_trust:/trust:ro`),

    async containers(service) {
      const labels = [`project=${PREFIX}`, `service=${service}`];
      const filters = labels.flatMap((label) => ["--filter", `label=com.docker.compose.${label}`]);
      return (await host.call("ps", ...filters, "--format", "{{.Names}}")).split("\n").map(host.container);
    },
  };
}
