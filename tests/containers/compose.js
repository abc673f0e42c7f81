import assert from "node:assert/strict";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { eventually } from "./support/command.js";
import { openStack } from "./support/stack.js";

const TRUST = ["--cacert", "/trust/ca.pem"];

function prints(container, line) {
  return eventually(async () => {
    const log = await container.log();
    assert.ok(log.includes(line), `no ${line} in:\n${log}`);
  });
}

export async function composeExample(t, host) {
  const stack = openStack(t, host);
  // Before 4.6, Podman cannot wait for `service_healthy` by itself.
  await stack.up("mock");
  await (await stack.containers("mock"))[0].healthy();
  await stack.up();
  const [[mock], [proxied], [aliased]] = await Promise.all(["mock", "proxied", "aliased"].map(stack.containers));
  const client = await stack.startClient();

  await t.test("the application that honours HTTPS_PROXY gets stubbed HTTPS", async () => {
    await prints(proxied, 'https://payments.example/balance {"balance":120}');
  });

  await t.test("the application that ignores it gets stubs on ports 443 and 80", async () => {
    await prints(aliased, 'https://api.shop.example/orders/1 {"status":"shipped"}');
    await prints(aliased, 'http://api.shop.example/orders/2 {"status":"shipped"}');
  });

  await t.test("pass-through reaches another container by name", async () => {
    await prints(proxied, 'http://inventory:8000/stock.json {"lamps":3}');
    await prints(mock, "200 GET http://inventory:8000/stock.json  passed");
  });

  await t.test("the applications see the CA's certificate and not its key", async () => {
    for (const application of [proxied, aliased]) {
      assert.equal(await application.exec("ls", "-A", "/trust"), "ca.pem");
      assert.equal(await application.exec("cat", "/trust/ca.pem"), await mock.exec("mock-asap", "ca"));
    }
  });

  await t.test("a Debian container refuses the mock until the CA is in its store", async () => {
    const curl = ["curl", "--silent", "https://api.shop.example/orders/1"];
    assert.equal((await client.attempt(...curl)).code, 60);
    await client.exec("cp", "/trust/ca.pem", "/usr/local/share/ca-certificates/mock-asap.crt");
    await client.exec("update-ca-certificates");
    assert.equal(await client.exec(...curl), '{"status":"shipped"}');
  });

  await t.test("an unmatched request to the proxy's alias is a 508 that says what to do", async () => {
    for (const route of [[], ["--proxy", "mock:8889"], ["--proxy", "socks5h://mock:8889"]]) {
      for (const scheme of ["http", "https"]) {
        const { status, head, body } = await client.curl(...TRUST, ...route, `${scheme}://api.shop.example/other`);
        assert.equal(status, 508, body);
        assert.match(head, /proxy_loop_detected/);
        assert.match(body, /stub/);
      }
    }
  });

  await t.test("an edit to the mounted rules takes effect, and a broken one does not", async () => {
    const rules = readFileSync(stack.rules, "utf8");
    writeFileSync(stack.rules, rules.replace("120", "95"));
    await prints(proxied, '{"balance":95}');
    writeFileSync(`${stack.rules}.new`, rules.replace("shipped", "lost"));
    renameSync(`${stack.rules}.new`, stack.rules);
    await prints(aliased, '{"status":"lost"}');
    writeFileSync(stack.rules, "- respnod: { status: 500 }\n");
    await prints(mock, "/rules/shop.yaml:1:3");
    assert.equal((await client.curl("http://api.shop.example/orders/1")).body, '{"status":"lost"}');
    writeFileSync(stack.rules, rules);
  });

  await t.test("the CA outlives its container", async () => {
    const before = await mock.exec("mock-asap", "ca");
    await host.call("stop", client.name);
    await host.call("rm", client.name);
    await stack.down();
    await stack.up("mock");
    const [next] = await stack.containers("mock");
    await next.healthy();
    assert.equal(await next.exec("mock-asap", "ca"), before);
  });
  await stack.down();
}
