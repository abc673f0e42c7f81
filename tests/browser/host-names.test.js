// HTTPS to names that rustls refuses. A Rust client cannot send them, so these are other clients.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import tls from "node:tls";
import { promisify } from "node:util";
import { openPage } from "./support/browser.js";
import { listen, selfSigned } from "./support/origin.js";
import { startProxy } from "./support/proxy.js";

const HYPHEN = "branch-.shop.test";
const LONG_LABEL = `${"a".repeat(64)}.shop.test`;
const NAMES = [HYPHEN, "-branch.shop.test", "api.branch-.test", "web-", `${HYPHEN}.`, "a_b-.shop.test"];
const PYTHON = `import ssl, sys, urllib.request as r
context = ssl.create_default_context(cafile=sys.argv[2])
opener = r.build_opener(r.ProxyHandler({"https": sys.argv[1]}), r.HTTPSHandler(context=context))
print(opener.open(sys.argv[3]).read().decode(), end="")`;

async function output(command, ...args) {
  return (await promisify(execFile)(command, args, { env: { PATH: process.env.PATH } })).stdout;
}

function curl(proxy, url, ...args) {
  return output("curl", "-qsS", "--proxy", proxy.url, "--cacert", proxy.caPath, ...args, url);
}

async function tunnel(proxy, target) {
  return (await once(http.request(proxy.url, { method: "CONNECT", path: target }).end(), "connect"))[1];
}

/** A ClientHello that breaks RFC 6066 by naming two hosts. */
function helloWithTwoNames() {
  const vector = (...bytes) => [bytes.length >> 8, bytes.length & 0xff, ...bytes];
  const name = [0, ...vector(...Buffer.from("shop.test"))];
  const extensions = vector(0, 0, ...vector(...vector(...name, ...name)));
  const hello = [3, 3, ...Buffer.alloc(32), 0, ...vector(0xc0, 0x2b), 1, 0, ...extensions];
  return Buffer.from([22, 3, 1, ...vector(1, 0, ...vector(...hello))]);
}

async function handshake(proxy, target, options) {
  const socket = await tunnel(proxy, target);
  const host = target.split(":")[0];
  const secure = tls.connect({ socket, host, servername: host, ca: readFileSync(proxy.caPath), ...options });
  await once(secure, "secureConnect");
  return secure;
}

async function node(proxy, host, options) {
  const socket = await handshake(proxy, `${host}:443`, options);
  socket.write(`GET / HTTP/1.1\r\nHost: ${host}\r\nConnection: close\r\n\r\n`);
  return (await text(socket)).split("\r\n\r\n")[1];
}

test("a host name that is not valid in DNS is mocked", async (t) => {
  const proxy = await startProxy(t, ["--unmatched", "block"]);
  await proxy.stub({ respond: { text: "mocked" } });

  await t.test("for curl", async () => {
    for (const host of [...NAMES, LONG_LABEL, "shop.123", "shop.0x1f"]) {
      assert.equal(await curl(proxy, `https://${host}/`), "mocked", host);
    }
  });

  await t.test("for Node", async () => {
    for (const host of [...NAMES, LONG_LABEL, "shop.123"]) assert.equal(await node(proxy, host), "mocked", host);
  });

  await t.test("for Python", async () => {
    for (const host of [HYPHEN, "-branch.shop.test", "shop.123"]) {
      assert.equal(await output("python3", "-c", PYTHON, proxy.url, proxy.caPath, `https://${host}/`), "mocked", host);
    }
  });

  await t.test("for Chromium", async (t) => {
    const page = await openPage(t, proxy);
    for (const host of NAMES) assert.equal(await (await page.goto(`https://${host}/`)).text(), "mocked", host);
  });

  // These hold rustls to hashing each ClientHello in one call.
  const handshakes = {
    "TLS 1.2": { maxVersion: "TLSv1.2" },
    "SHA-256": { ciphers: "TLS_AES_128_GCM_SHA256" },
    "SHA-384": { ciphers: "TLS_AES_256_GCM_SHA384" },
    "a HelloRetryRequest": { ecdhCurve: "X448:P-256" },
  };
  for (const [name, options] of Object.entries(handshakes)) {
    await t.test(`with ${name}`, async () => assert.equal(await node(proxy, HYPHEN, options), "mocked"));
  }

  await t.test("with no tunnel", async () => {
    const direct = ["--proxy", "", "--connect-to", `::${new URL(proxy.url).host}`];
    assert.equal(await curl(proxy, `https://${HYPHEN}/`, ...direct), "mocked");
  });

  await t.test("by the tunnel's host, if the server name is no host name at all", async () => {
    const checkServerIdentity = (_, certificate) => tls.checkServerIdentity("shop.test", certificate);
    for (const servername of ["shop.test:443", "[::1]", "a..test", "café.test"]) {
      assert.equal(await node(proxy, "shop.test", { servername, checkServerIdentity }), "mocked", servername);
    }
  });
});

test("a real server with a host name that is not valid in DNS", async (t) => {
  /** The server has a certificate for `certified`, and answers with the names that it was asked for. */
  async function start(t, host, certified, args = []) {
    const { key, cert } = selfSigned(t, certified);
    const options = { key: readFileSync(key), cert: readFileSync(cert), ALPNProtocols: ["http/1.1", "mqtt"] };
    const server = https.createServer(options, ({ socket, headers }, response) =>
      response.end(`${socket.servername} ${headers.host.split(":")[0]}`),
    );
    const target = `${host}:${await listen(t, server)}`;
    const route = ["--resolve", `${target}:127.0.0.1`, "--no-proxy", host];
    return { proxy: await startProxy(t, ["--upstream-ca", cert, ...route, ...args]), target, cert, server };
  }

  await t.test("is passed through to, if it has a wildcard certificate", async (t) => {
    const { proxy, target } = await start(t, HYPHEN, "*.shop.test");
    assert.equal(await curl(proxy, `https://${target}/`), `_.shop.test ${HYPHEN}`);
  });

  await t.test("is refused with any other certificate, unless the check is off", async (t) => {
    for (const [host, serverName] of [[HYPHEN, "_.shop.test"], ["api.branch-.test", false]]) {
      const checked = await start(t, host, "*.other.test");
      assert.match(await curl(checked.proxy, `https://${checked.target}/`), /not a valid DNS name[^]*--insecure-upstream/);
      const { proxy, target } = await start(t, host, "*.other.test", ["--insecure-upstream", host]);
      assert.equal(await curl(proxy, `https://${target}/`), `${serverName} ${host}`);
    }
  });

  await t.test("gets the client's own handshake, if that is not for HTTP", async (t) => {
    const { proxy, target, cert } = await start(t, HYPHEN, HYPHEN);
    const socket = await handshake(proxy, target, { ALPNProtocols: ["mqtt"], ca: readFileSync(cert) });
    assert.equal(socket.alpnProtocol, "mqtt");
    socket.destroy();
  });

  await t.test("is not reached if no certificate can be made for it", async (t) => {
    const { proxy, target, server } = await start(t, "a~b.shop.test", "*.shop.test");
    let connections = 0;
    server.on("connection", () => connections++);
    await assert.rejects(handshake(proxy, target, { rejectUnauthorized: false }), { code: "ECONNRESET" });
    await proxy.stop();
    assert.match(proxy.log(), /"a~b.shop.test"/);
    assert.equal(connections, 0);
  });

  await t.test("is not reached if the server name cannot be read", async (t) => {
    const { proxy, target, server } = await start(t, HYPHEN, "*.shop.test");
    let connections = 0;
    server.on("connection", () => connections++);
    const socket = await tunnel(proxy, target);
    socket.write(helloWithTwoNames());
    assert.equal(await text(socket), "");
    await proxy.stop();
    assert.match(proxy.log(), /whose server name \(SNI\) cannot be read/);
    assert.equal(connections, 0);
  });
});
