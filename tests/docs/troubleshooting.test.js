// Provokes the errors that the troubleshooting page quotes.
// A client's wording varies with its version, so only a stable part of each of its errors is compared.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { startOrigin, startSecureOrigin } from "../browser/support/origin.js";
import { temporaryFolder } from "../browser/support/paths.js";
import { binary, startProxy } from "../browser/support/proxy.js";
import { OFFLINE, printedBy, request } from "./clients.js";
import { read } from "./manual.js";
import { codeOf, patternFor, rowsOf, sectionOf } from "./page.js";

const PAGE = read("docs/getting-started/troubleshooting.md");
const BLOCK = ["--unmatched", "block"];
const SHOP = "https://shop.test/";

// The test run does not install HTTPX, and git's error depends on the TLS library that it was built with.
const CLIENTS_NOT_RUN = ["Python HTTPX", "git"];

test("clients' errors for an untrusted certificate", async (t) => {
  const proxy = await startProxy(t, BLOCK);
  await checkClients(t, "the-client-does-not-trust-the-certificate", { url: SHOP, proxy: proxy.url }, {
    curl: "curl: (60)",
    "Node `fetch`": "SELF_SIGNED_CERT_IN_CHAIN",
    "Node `https`": "SELF_SIGNED_CERT_IN_CHAIN",
    "Python Requests": "CERTIFICATE_VERIFY_FAILED",
    "Python urllib": "CERTIFICATE_VERIFY_FAILED",
    Java: "PKIX path building failed",
    Chromium: "net::ERR_CERT_AUTHORITY_INVALID",
  });
});

const canGoOffline = spawnSync(OFFLINE[0], [...OFFLINE.slice(1), "true"]).status === 0;
const skip = !canGoOffline && "this user cannot make a network namespace";

test("clients' errors when they bypass the proxy", { skip }, async (t) => {
  await checkClients(t, "the-request-never-reaches-the-proxy", { url: SHOP }, {
    curl: "curl: (6) Could not resolve",
    "Node `fetch`": "getaddrinfo E",
    "Node `https`": "getaddrinfo E",
    "Python Requests": "Failed to resolve 'shop.test'",
    "Python urllib": "<urlopen error [Errno -",
    Java: "java.net.UnknownHostException: shop.test",
    Chromium: "net::ERR_NAME_NOT_RESOLVED",
  });
});

test("clients' errors when the proxy has stopped", async (t) => {
  await checkClients(t, "the-client-cannot-connect-to-the-proxy", { url: SHOP, proxy: await stoppedProxy(t) }, {
    curl: "curl: (7)",
    "Node `fetch`": "connect ECONNREFUSED",
    "Python Requests": "requests.exceptions.ProxyError",
    "Python urllib": "Connection refused",
    Java: "java.net.ConnectException",
    Chromium: "net::ERR_PROXY_CONNECTION_FAILED",
  });
});

test("clients' errors for a blocked request", async (t) => {
  const proxy = await startProxy(t, BLOCK);
  const options = { url: "http://shop.test/", proxy: proxy.url, curlArgs: ["--fail"] };
  await checkClients(t, "a-stub-does-not-match-501-not-implemented", options, {
    curl: "The requested URL returned error: 501",
    "Python Requests": "501 Server Error: Not Implemented",
    "Python urllib": "HTTP Error 501: Not Implemented",
    Chromium: "the server responded with a status of 501",
  });
});

test("clients' errors for an unknown scope", async (t) => {
  const proxy = (await startProxy(t, BLOCK)).url.replace("//", "//nobody:password@");
  await checkClients(t, "407-proxy-authentication-required", { url: SHOP, proxy }, {
    curl: " 407",
    "Node `fetch`": "Proxy response (407)",
    "Python Requests": "Tunnel connection failed: 407",
    "Python urllib": "Tunnel connection failed: 407",
  });
});

test("Chromium's error for a blocked preflight", async (t) => {
  const proxy = await startProxy(t, BLOCK);
  await proxy.stub({ when: { host: "shop.test" }, respond: { html: "<link rel=icon href=data:,>" } });
  const script = 'fetch("http://api.test/", { method: "PUT" }).catch(() => {})';
  await checkClients(t, "cors-errors-in-a-browser", { url: "http://shop.test/", proxy: proxy.url, script }, {
    Chromium: "has been blocked by CORS policy",
  });
});

test("the proxy's own errors", async (t) => {
  // A label of over 63 characters cannot be put in a DNS query, so the look-up fails on this machine.
  const noAddress = `${"a".repeat(64)}.test`;
  const files = temporaryFolder(t);
  const proxy = await startProxy(t, [...BLOCK, "--no-proxy", noAddress, "--max-body-size", "4KB", "--allow-files", files]);
  const selfSigned = await startSecureOrigin(t, "real.test", () => {});
  /** The response through a proxy that trusts a server with these settings. */
  async function fromTls12Server(tlsOptions) {
    const { url, proxyArgs } = await startSecureOrigin(t, "real.test", () => {}, { maxVersion: "TLSv1.2", ...tlsOptions });
    const trusting = await startProxy(t, [...BLOCK, ...proxyArgs]);
    await trusting.stub({ respond: { forward: { to: url } } });
    return curl("--proxy", trusting.url, "http://shop.test/");
  }

  async function responseTo(stub, ...curlArgs) {
    await proxy.reset();
    await proxy.stub(stub);
    return curl("--proxy", proxy.url, ...curlArgs, "http://shop.test/");
  }
  const forwarding = (to, others) => responseTo({ respond: { forward: { to, ...others } } });

  checkMessages("502-bad-gateway-504-gateway-timeout-413-and-other-statuses", [
    await forwarding(`http://${noAddress}`),
    await forwarding(await stoppedProxy(t)),
    await forwarding(selfSigned.url.replace("real.test", "127.0.0.1")),
    await fromTls12Server({ requestCert: true }),
    await fromTls12Server({ ciphers: "ECDHE-ECDSA-AES128-SHA" }),
    await responseTo({ respond: { callback: "greet" } }),
    await forwarding(await startOrigin(t, () => {}), { timeout: "50ms" }),
    await forwarding(proxy.url),
    await responseTo({ when: { body: "lamp" } }, "--data", "x".repeat(5000)),
    await responseTo({ respond: { file: "missing.json" } }),
  ]);
});

test("the control API's refusals", async (t) => {
  const [open, guarded] = [await startProxy(t, BLOCK), await startProxy(t, [...BLOCK, "--token", "secret"])];
  const confined = await startProxy(t, [...BLOCK, "--allow-files", temporaryFolder(t)]);
  checkMessages("403-forbidden-or-401-unauthorized", [
    await curl(`${guarded.url}/__mock/stubs`),
    await curl(`${open.url}/__mock/stubs`, "--header", "Origin: http://app.test"),
    await curl(`${open.url}/__mock/stubs`, "--header", `Host: mock:${new URL(open.url).port}`),
    await curl(`${confined.url}/__mock/stubs`, "--data", "{ respond: { file: ../notes.txt } }"),
  ]);
});

test("errors at start", async (t) => {
  const [folder, running] = [temporaryFolder(t), await startProxy(t, BLOCK)];
  const start = (...args) => printedBy([binary, ...BLOCK, ...args], { MOCK_ASAP_PORT: "0", MOCK_ASAP_CA_DIR: folder });
  // Root may write to any folder, but nobody can create one where a dangling link is.
  const uncreatable = join(folder, "link");
  symlinkSync("missing/folder", uncreatable);
  checkMessages("the-proxy-does-not-start", [
    await start("--port", new URL(running.url).port),
    await start("--ca-dir", uncreatable),
    await start("--record", join(folder, "mocks")),
  ]);
});

test("errors in a rule file", async (t) => {
  const file = join(temporaryFolder(t), "rules.yaml");
  function check(rules) {
    writeFileSync(file, rules);
    return printedBy([binary, "check", file]);
  }
  checkMessages("errors-in-a-rule-file", [
    await check("respond: { staus: 404 }"),
    await check("when: { host: *.shop.test }"),
    await check("when: { path: /users/{id} }"),
    await check('when: { path: "/search?q=lamp" }'),
    await check('when: { host: "shop.test:3000" }'),
    await check("[{ when: { path: /cart } }, { when: { path: { prefix: / } } }]"),
  ]);
});

/** `stableParts` has, for each client in the section's table, text that both the page and the client must show. */
async function checkClients(t, anchor, options, stableParts) {
  const rows = rowsOf(sectionOf(PAGE, anchor), "Client").filter((row) => !CLIENTS_NOT_RUN.includes(row.Client));
  assert.deepEqual(rows.map((row) => row.Client), Object.keys(stableParts));
  for (const { Client: client, Error: quoted } of rows) {
    await t.test(client, { timeout: 120_000 }, async (t) => {
      assert.ok(quoted.includes(stableParts[client]), `the page does not quote ${stableParts[client]}`);
      const printed = await request(t, client, options);
      assert.ok(printed.includes(stableParts[client]), `the page quotes ${quoted}, but it printed\n${printed}`);
    });
  }
}

/** `outputs` has what mock-asap said for each row of the section's table, in the same order. */
function checkMessages(anchor, outputs) {
  const rows = rowsOf(sectionOf(PAGE, anchor), "Message");
  assert.equal(rows.length, outputs.length, "each row must be provoked");
  for (const [index, { Message, Status = "" }] of rows.entries()) {
    const message = codeOf(Message)[0].replaceAll(" ... ", "...");
    assert.match(outputs[index], patternFor(`...${message}...${Status}`));
  }
}

/** The response's body, and then its status. */
function curl(...args) {
  return printedBy(["curl", "-q", "--silent", "--show-error", "--write-out", "%{http_code}", ...args]);
}

/** The URL of a proxy that has stopped. */
async function stoppedProxy(t) {
  const proxy = await startProxy(t, BLOCK);
  await proxy.stop();
  return proxy.url;
}
