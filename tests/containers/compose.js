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
  const services = ["mock", "proxied", "curl", "aliased", "inventory"];
  const [[mock], [proxied], [curl], [aliased], [inventory]] = await Promise.all(services.map(stack.containers));
  const client = await stack.startClient();

  await t.test("the application that honours HTTPS_PROXY gets stubbed HTTPS", async () => {
    await prints(proxied, 'https://payments.example/balance {"balance":120}');
  });

  await t.test("curl gets stubs over both schemes", async () => {
    await prints(curl, 'https://payments.example/balance {"balance":120}');
    await prints(curl, 'http://payments.example/balance {"balance":120}');
  });

  await t.test("the application that ignores the variables gets stubs on ports 443 and 80", async () => {
    await prints(aliased, 'https://api.shop.example/orders/1 {"status":"shipped"}');
    await prints(aliased, 'http://api.shop.example/orders/2 {"status":"shipped"}');
  });

  await t.test("pass-through reaches another container by name", async () => {
    await prints(proxied, 'http://inventory:8000/stock.json {"lamps":3}');
    await prints(mock, "200 GET http://inventory:8000/stock.json  passed");
  });

  await t.test("a client that bypasses the proxy cannot reach that container, by name or by address", async () => {
    const [COULD_NOT_RESOLVE, COULD_NOT_CONNECT, TIMED_OUT] = [6, 7, 28];
    for (const target of ["inventory", await inventory.address("outside")]) {
      const url = `http://${target}:8000/stock.json`;
      assert.equal((await curl.curl(url)).body, '{"lamps":3}');
      const { code } = await curl.attempt("curl", "--noproxy", "*", "--max-time", "3", `${url}?bypassed`);
      assert.ok([COULD_NOT_RESOLVE, COULD_NOT_CONNECT, TIMED_OUT].includes(code), `${target}: ${code}`);
    }
    await prints(inventory, "GET /stock.json");
    assert.doesNotMatch(await inventory.log(), /bypassed/);
  });

  await t.test("only the outer network has a default route", async () => {
    const hasDefaultRoute = async (container) => /^\S+\t00000000\t/m.test(await container.exec("cat", "/proc/net/route"));
    for (const application of [proxied, curl, aliased]) assert.ok(!(await hasDefaultRoute(application)), application.name);
    assert.ok(await hasDefaultRoute(inventory));
  });

  await t.test("the applications see the CA's certificate and not its key", async () => {
    for (const application of [proxied, aliased]) {
      assert.equal(await application.exec("ls", "-A", "/trust"), "ca.pem");
      assert.equal(await application.exec("cat", "/trust/ca.pem"), await mock.exec("mock-asap", "ca"));
    }
  });

  await t.test("a Debian container refuses the mock until the CA is in its store", async () => {
    const command = ["curl", "--silent", "https://api.shop.example/orders/1"];
    assert.equal((await client.attempt(...command)).code, 60);
    await client.exec("cp", "/trust/ca.pem", "/usr/local/share/ca-certificates/mock-asap.crt");
    await client.exec("update-ca-certificates");
    assert.equal(await client.exec(...command), '{"status":"shipped"}');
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
