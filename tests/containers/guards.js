import assert from "node:assert/strict";
import { inRepository } from "../browser/support/paths.js";
import { eventually } from "./support/command.js";

const RULES = ["--volume", `${inRepository("docker/rules")}:/rules:ro`];
const STUBBED = "http://api.shop.example/orders/1";
// Reserved for documentation, so it is neither private nor anyone's.
const PUBLIC_RANGE = "203.0.113.0/24";

export async function guards(t, host) {
  const network = await host.network("private");
  const mock = await host.startMock("mock", network, ...RULES);
  const client = await host.startClient("client", network);
  const url = `http://${mock.name}:8889`;

  await t.test("needs the token that the proxy made and logged", async () => {
    const stubs = (...args) => client.curl(...args, `${url}/__mock/stubs`);
    assert.equal((await stubs()).status, 401);
    assert.equal((await stubs("--oauth2-bearer", "wrong")).status, 401);
    assert.equal((await stubs("--oauth2-bearer", await mock.token())).status, 200);
  });

  await t.test("needs none for health and ca.pem", async () => {
    assert.equal(JSON.parse((await client.curl(`${url}/__mock/health`)).body).status, "ok");
    assert.equal((await client.curl(`${url}/__mock/ca.pem`)).body, await mock.exec("mock-asap", "ca"));
  });

  await t.test("is not passed through to the proxy's loopback", async () => {
    const server = ["python3", "-m", "http.server", "--bind", "127.0.0.1", "--directory", "/etc/ssl", "8000"];
    const beside = `container:${mock.name}`;
    await host.start("loopback", "--network", beside, host.images.PYTHON_IMAGE, ...server);
    const local = await host.startClient("local", beside);
    await eventually(async () => {
      assert.equal((await local.curl("--proxy", "127.0.0.1:8889", "http://127.0.0.1:8000/")).status, 200);
    });
    for (const proxy of [url, `socks5h://${mock.name}:8889`]) {
      for (const target of ["127.0.0.1", "localhost"]) {
        const { status, head } = await client.curl("--proxy", proxy, `http://${target}:8000/`);
        assert.equal(status, 403, `${target} through ${proxy}`);
        assert.match(head, /destination_ip_prohibited/);
      }
    }
  });

  await t.test("gets CORS on a direct request for loopback origins only", async () => {
    async function allowed(origin, ...route) {
      const { status, head } = await client.curl("--header", `Origin: ${origin}`, ...route, STUBBED);
      assert.equal(status, 200);
      return head.match(/^access-control-allow-origin: (\S+)/im)?.[1];
    }
    const direct = ["--connect-to", `::${mock.name}:8889`];
    assert.equal(await allowed("http://localhost:3000", ...direct), "http://localhost:3000");
    assert.equal(await allowed("https://site.example", ...direct), undefined);
    assert.equal(await allowed("https://site.example", "--proxy", url), "https://site.example");
  });
}

export async function publicClients(t, host) {
  const network = await host.network("public", "--subnet", PUBLIC_RANGE);
  const client = await host.startClient("client", network);
  async function ask(name, allowed) {
    const mock = await host.startMock(name, network, ...RULES, "--env", `MOCK_ASAP_ALLOW_CLIENT=${allowed}`);
    return client.curl("--proxy", `${mock.name}:8889`, STUBBED);
  }

  await t.test("is refused, and told of --allow-client", async () => {
    const { status, body } = await ask("closed", "");
    assert.equal(status, 403);
    assert.match(body, /--allow-client/);
  });

  await t.test("is refused when another range is listed", async () => {
    assert.equal((await ask("elsewhere", "198.51.100.0/24")).status, 403);
  });

  await t.test("is served when its range is listed", async () => {
    assert.equal((await ask("open", PUBLIC_RANGE)).body, '{"status":"shipped"}');
  });
}
