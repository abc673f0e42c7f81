import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { test as base } from "mock-asap/playwright";

export const test = base.extend({
  // Each test gets a server of its own, whose requests go to that test's scope.
  baseURL: async ({ mock }, use) => {
    const server = spawn(process.execPath, ["--import", "./tests/use-proxy.js", "app/server.js"], {
      cwd: new URL("..", import.meta.url),
      env: mock.env(),
      stdio: ["ignore", "pipe", "inherit"],
    });
    const { value: url } = await createInterface(server.stdout)[Symbol.asyncIterator]().next();
    if (!url) throw new Error("the server did not start");
    // Unmatched requests are blocked, and the application itself is not to be.
    await mock.stub({ when: { url: { prefix: `${url}/` } }, respond: { forward: {} } });
    await use(url);
    server.kill();
  },
});
