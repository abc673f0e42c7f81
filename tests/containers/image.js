import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { temporaryFolder } from "../browser/support/paths.js";
import { run } from "./support/command.js";
import { PREFIX } from "./support/host.js";

export async function image(t, host) {
  const { MOCK_IMAGE } = host.images;
  const [{ Size, Config, Healthcheck }] = JSON.parse(await host.call("image", "inspect", MOCK_IMAGE));

  await t.test("is under 40 MB", (t) => {
    t.diagnostic(`${(Size / 1e6).toFixed(1)} MB`);
    assert.ok(Size < 40e6, `${Size} bytes`);
  });

  await t.test("holds the system's roots, and no key", async (t) => {
    const folder = temporaryFolder(t);
    const archive = join(folder, "files.tar");
    await host.call("create", "--name", `${PREFIX}-unstarted`, "--network", "none", MOCK_IMAGE);
    await host.call("export", "--output", archive, `${PREFIX}-unstarted`);
    await run(["tar", "--extract", "--file", archive, "--directory", folder, "etc/ssl"]);
    const roots = readFileSync(join(folder, "etc/ssl/certs/ca-certificates.crt"), "utf8");
    assert.ok(roots.match(/BEGIN CERTIFICATE/g).length > 50);
    assert.doesNotMatch(readFileSync(archive, "latin1"), /PRIVATE KEY-----\s+[\w+/]{40}/);
    assert.doesNotMatch(await run(["tar", "--list", "--file", archive]), /^(ca|trust)\/./m);
  });

  const mock = await host.startMock("mock", "none");

  await t.test("starts with no settings and a read-only root, and not as root", async () => {
    const { State } = await mock.inspect();
    assert.ok(State.Running);
    assert.equal(Config.User, "65532:65532");
    assert.match(await mock.log(), /listening on http:\/\/0\.0\.0\.0:8889/);
  });

  await t.test("has a health check that tells whether it serves", async () => {
    const [form, ...check] = (Config.Healthcheck ?? Healthcheck).Test;
    assert.equal(form, "CMD");
    assert.equal(await mock.exec(...check), "ok");
    assert.equal((await mock.attempt(...check, "--port", "8890")).code, 1);
  });

  // PID 1 ignores a signal that it has no handler for, and would then be killed: status 137.
  await t.test("exits 0 on SIGTERM within the second that it is given", async () => {
    await host.call("stop", "-t", "1", mock.name);
    assert.equal((await mock.inspect()).State.ExitCode, 0);
  });
}
