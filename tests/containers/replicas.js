import assert from "node:assert/strict";
import { eventually } from "./support/command.js";
import { openStack } from "./support/stack.js";

const NAME = "api.shop.example";

export async function replicas(t, host) {
  const stack = openStack(t, host);
  await stack.up("--scale", "mock=2", "mock");
  const mocks = await stack.containers("mock");
  assert.equal(mocks.length, 2);
  for (const mock of mocks) await mock.healthy();
  const addresses = await Promise.all(mocks.map((mock) => mock.address("default")));
  const client = await stack.startClient();

  const get = (path, ...args) => client.curl("--cacert", "/trust/ca.pem", ...args, `https://${NAME}${path}`);
  const getFrom = (replica, path) => get(path, "--resolve", `${NAME}:443:${addresses[replica]}`);
  async function control(replica, route, ...args) {
    const token = ["--oauth2-bearer", await mocks[replica].token()];
    return JSON.parse((await client.curl(...token, ...args, `http://${addresses[replica]}:8889/__mock${route}`)).body);
  }

  await t.test("share one name", async () => {
    const found = (await client.exec("getent", "ahostsv4", NAME)).match(/^\S+/gm);
    assert.deepEqual(new Set(found), new Set(addresses));
  });

  await t.test("serve the same rules under one CA", async () => {
    for (const replica of [0, 1]) assert.equal((await getFrom(replica, "/orders/1")).body, '{"status":"shipped"}');
  });

  await t.test("each keep their own added stubs, counters and journal", async () => {
    await control(0, "/stubs", "--json", '{"when": {"path": "/orders/9"}, "respond": {"text": "added"}}');
    assert.equal((await getFrom(0, "/orders/9")).body, "added");
    assert.equal((await getFrom(1, "/orders/9")).body, '{"status":"shipped"}');
    await getFrom(1, "/orders/3");
    for (const [replica, count] of [2, 3].entries()) {
      const { stubs } = await control(replica, "/stubs");
      assert.equal(stubs.reduce((sum, stub) => sum + stub.hits, 0), count);
      assert.equal((await control(replica, "/requests")).requests.length, count);
    }
  });

  await t.test("do not pass an unmatched request to each other", async () => {
    for (const replica of [0, 1]) {
      assert.equal((await getFrom(replica, `/unmatched/${replica}`)).status, 508);
      const seen = JSON.stringify(await control(1 - replica, "/requests"));
      assert.ok(!seen.includes(`/unmatched/${replica}`), seen);
    }
  });

  await t.test("keep the name served when one stops", async () => {
    await host.call("stop", mocks[0].name);
    await eventually(async () => assert.equal((await get("/orders/9")).body, '{"status":"shipped"}'));
  });

  await host.call("stop", client.name);
  await host.call("rm", client.name);
  await stack.down();
}
