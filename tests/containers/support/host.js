// The engine as the tests use it. All that it makes is named with one prefix, and its own networks are internal.

import { attempt, eventually, run } from "./command.js";
import { engine, openNamespace } from "./engine.js";
import { MOCK_IMAGE, buildMockImage, clientImages } from "./images.js";

export const PREFIX = "mock-asap-test";
const CURL = ["curl", "--silent", "--show-error", "--include", "--suppress-connect-headers", "--max-time", "20"];

export async function openHost(scratch) {
  await buildMockImage(scratch);
  const images = { MOCK_IMAGE, ...(await clientImages(scratch)) };
  const { enter, close } = await openNamespace();
  const call = (...args) => run([...enter, engine, ...args]);

  function container(name) {
    const exec = (...command) => call("exec", name, ...command);
    return {
      name,
      exec,
      attempt: (...command) => attempt([...enter, engine, "exec", name, ...command]),
      inspect: async () => JSON.parse(await call("container", "inspect", name))[0],
      healthy: () => eventually(() => exec("mock-asap", "health")),
      /** Its address on one of the compose file's networks. */
      async address(network) {
        return (await this.inspect()).NetworkSettings.Networks[`${PREFIX}_${network}`].IPAddress;
      },
      async log() {
        const { stdout, stderr } = await attempt([...enter, engine, "logs", name]);
        return stdout + stderr;
      },
      async token() {
        return eventually(async () => (await this.log()).match(/control API token: (\S+)/)[1]);
      },
      async curl(...args) {
        const reply = await exec(...CURL, ...args);
        const [head, body = ""] = reply.split("\r\n\r\n");
        return { status: Number(head.split(" ")[1]), head, body };
      },
    };
  }

  async function start(name, ...args) {
    await call("run", "--detach", "--pull", "never", "--name", `${PREFIX}-${name}`, ...args);
    return container(`${PREFIX}-${name}`);
  }

  /** Also clears away what a killed run left. */
  async function clear() {
    const ours = async (...list) => (await call(...list)).split("\n").filter((name) => name.startsWith(PREFIX));
    const force = engine === "podman" ? ["--force", "--time", "0", "--depend", "--ignore"] : ["--force"];
    for (const name of await ours("ps", "--all", "--format", "{{.Names}}")) {
      await call("rm", ...force, "--volumes", name);
    }
    for (const kind of ["network", "volume"]) {
      for (const name of await ours(kind, "ls", "--format", "{{.Name}}")) await call(kind, "rm", name);
    }
  }

  await clear();
  return {
    images,
    enter,
    call,
    container,
    start,
    clear,
    close,

    async network(name, ...args) {
      await call("network", "create", "--internal", ...args, `${PREFIX}-${name}`);
      return `${PREFIX}-${name}`;
    },

    async startMock(name, network, ...args) {
      const mock = await start(name, "--network", network, "--read-only", "--cap-drop", "ALL", ...args, MOCK_IMAGE);
      await mock.healthy();
      return mock;
    },

    /** An idle container to run curl in. */
    startClient(name, network, ...args) {
      return start(name, "--network", network, ...args, "--init", images.CURL_IMAGE, "sleep", "infinity");
    },
  };
}
