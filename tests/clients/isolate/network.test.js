// Where the connections of a command under `run --isolate` lead.

import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { findChromium } from "../../browser/support/browser.js";
import { startOrigin, startSecureOrigin } from "../../browser/support/origin.js";
import { AS_USER, finish, inNode, lines, startEcho, startTcpServer } from "./support.js";

const ECHO_URL = [{ respond: { text: "{{ request.url }}\n", template: true } }];
const CURL = 'env -i "$(command -v curl)" -sS';
const real = (_, response) => response.end("real\n");

/** Prints what each server says to a client, and then the journal. It runs in the command. */
async function talk(conversations) {
  const net = await import("node:net");
  for (const { host, port, send } of conversations) {
    const socket = net.connect(port, host, () => send && socket.write(send));
    const heard = await new Promise((resolve) => {
      socket.once("data", resolve).once("end", () => resolve("closed"));
      socket.once("error", (error) => resolve(error.code));
    });
    socket.destroy();
    console.log(String(heard));
  }
  const { requests } = await (await fetch(`${process.env.MOCK_ASAP_CONTROL_URL}/requests`)).json();
  for (const { method, url, outcome } of requests) console.log(method, new URL(url).host, outcome);
}

test("any host, port and address family gets its stub, with no environment", async (t) => {
  const urls = ["https://any.test:9443/", "http://any.test/", "http://short:1/", "https://192.0.2.7/"];
  const script = [
    ...urls.map((url) => `${CURL} -4 ${url}`),
    `${CURL} -6 https://any.test:9443/`,
    `${CURL} 'https://[2001:db8::7]:8443/'`,
    `${CURL} --http2-prior-knowledge http://h2c.test:81/`,
  ];
  assert.deepEqual(await lines(t, script.join("\n"), { rules: ECHO_URL }), [
    ...urls,
    "https://any.test:9443/",
    "https://[2001:db8::7]:8443/",
    "http://h2c.test:81/",
  ]);
});

test("the host comes from Host, else from SNI, else from the name that was looked up", async (t) => {
  const noHost = `${CURL} --http1.0 --no-alpn -H Host:`;
  const script = `
    ${CURL} -H 'Host: header.test' http://looked-up.test:81/
    ${noHost} --resolve sni.test:443:192.0.2.7 https://sni.test/
    ${noHost} -4 http://four.test/
    ${noHost} -6 http://six.test/`;
  assert.deepEqual(await lines(t, script, { rules: ECHO_URL }), [
    "http://header.test:81/",
    "https://sni.test/",
    "http://four.test/",
    "http://six.test/",
  ]);
});

test("a client that is set to use another HTTP proxy gets its stubs too", async (t) => {
  const urls = ["http://any.test/", "https://any.test/"];
  const script = urls.map((url) => `${CURL} -x http://user:secret@proxy.test:3128 ${url}`).join("\n");
  assert.deepEqual(await lines(t, script, { rules: ECHO_URL }), urls);
});

test("a query to any DNS server is answered here, and other UDP is refused at once", async (t) => {
  async function main() {
    const [dns, dgram, { once }] = await Promise.all(["dns", "dgram", "events"].map((name) => import(name)));
    for (const server of ["192.0.2.53", "2001:db8::53"]) {
      const resolver = new dns.promises.Resolver();
      resolver.setServers([server]);
      console.log(...(await resolver.resolve4("a.test")), ...(await resolver.resolve6("A.test")));
    }
    for (const [type, address] of Object.entries({ udp4: "192.0.2.7", udp6: "2001:db8::7" })) {
      const socket = dgram.createSocket(type);
      socket.connect(443, address, () => socket.send("quic"));
      console.log((await once(socket, "error"))[0].code);
      socket.close();
    }
  }
  const addresses = "198.18.1.1 2001:2::1:1";
  assert.deepEqual(await lines(t, inNode(main)), [addresses, addresses, "ECONNREFUSED", "ECONNREFUSED"]);
});

test("DNS works over TCP too", async (t) => {
  const script = `RES_OPTIONS=use-vc curl -sS --http1.0 -H Host: http://tcp.test/`;
  assert.deepEqual(await lines(t, script, { rules: ECHO_URL }), ["http://tcp.test/"]);
});

for (const unmatched of ["forward", "block"]) {
  test(`what is not HTTP follows --unmatched ${unmatched}, and is in the journal`, async (t) => {
    const [db, smtp] = [await startEcho(t), await startEcho(t, "220 ready")];
    const flags = ["--resolve", `db.test:${db}:127.0.0.1`, "--resolve", `smtp.test:${smtp}:127.0.0.1`];
    const conversations = [
      { host: "db.test", port: db, send: "\0binary" },
      { host: "smtp.test", port: smtp },
    ];
    const [heard, outcome] =
      unmatched === "forward" ? [["\0binary", "220 ready"], "tunnelled"] : [["closed", "closed"], "blocked"];
    assert.deepEqual(await lines(t, inNode(talk, conversations), { flags, unmatched }), [
      ...heard,
      `CONNECT db.test:${db} ${outcome}`,
      `CONNECT smtp.test:${smtp} ${outcome}`,
    ]);
  });
}

test("a client that waits for its server is never left waiting, whatever the stubs and the server do", async (t) => {
  const [smtp, closer] = [await startEcho(t, "220 ready"), await startTcpServer(t, (socket) => socket.end())];
  const conversations = [
    { host: "mocked.test", port: smtp },
    { host: "mocked.test", port: 3306 },
    { host: "127.0.0.1", port: closer },
  ];
  const options = {
    flags: ["--resolve", `mocked.test:${smtp}:127.0.0.1`, "--host-port", `${closer}`],
    rules: [
      { when: { host: "mocked.test", path: "/hello" }, respond: { text: "mocked" } },
      { when: { host: "mocked.test", port: smtp }, respond: { forward: {} } },
    ],
  };
  assert.deepEqual(await lines(t, inNode(talk, conversations), options), [
    ...["220 ready", "closed", "closed"],
    `CONNECT mocked.test:${smtp} tunnelled`,
    "CONNECT mocked.test:3306 blocked",
    `CONNECT 127.0.0.1:${closer} tunnelled`,
  ]);
});

test("a connection without a byte is blocked too, unless it is a spare one to an HTTP server", async (t) => {
  const script = "curl -sS http://app.test:8080/hello; : >/dev/tcp/app.test/8080; : >/dev/tcp/db.test/5432";
  const { status, stderr } = await finish(t, ["bash", "-ec", script], { flags: ["--strict"] });
  assert.equal(status, 3);
  assert.match(stderr, /blocked 1 request:\s+1 +CONNECT https:\/\/db\.test:5432/);
});

test("a name in /etc/hosts keeps its name, and this machine's own leads to the command's loopback", async (t) => {
  const setUp = `
    printf '127.0.0.1 localhost alias.test\\n192.0.2.7 box\\n192.0.2.9 listed.test\\n' > hosts
    mount --bind hosts /etc/hosts; hostname box; exec "$@"`;
  const wrapper = ["unshare", "--mount", "--uts", "sh", "-ec", setUp, "sh", ...AS_USER];
  const script = `
    for name in box alias.test; do getent ahostsv4 $name | awk 'NR == 1 { print $1 }'; done
    ${CURL} --http1.0 -H Host: http://listed.test/`;
  assert.deepEqual(await lines(t, script, { rules: ECHO_URL, wrapper }), ["127.0.0.1", "127.0.0.1", "http://listed.test/"]);
});

test("--host-port reaches a service that listens on ::1 alone", async (t) => {
  const port = await startEcho(t, "220 ready", "::1");
  const [heard] = await lines(t, inNode(talk, [{ host: "127.0.0.1", port }]), { flags: ["--host-port", `${port}`] });
  assert.equal(heard, "220 ready");
});

test("a blocked connection fails --strict", async (t) => {
  const command = inNode(talk, [{ host: "db.test", port: 5432, send: "\0binary" }]);
  const { status, stderr } = await finish(t, command, { flags: ["--strict"] });
  assert.equal(status, 3);
  assert.match(stderr, /db\.test:5432/);
});

test("--tunnel leaves a host encrypted", async (t) => {
  const { url, proxyArgs } = await startSecureOrigin(t, "pinned.test", real);
  const flags = [...proxyArgs, "--tunnel", "pinned.test"];
  const script = `curl -sS --capath /nowhere --cacert ${proxyArgs[1]} ${url}/hello`;
  assert.deepEqual(await lines(t, script, { flags, unmatched: "forward" }), ["real"]);
});

test("loopback is the command's own, even by way of a proxy port", async (t) => {
  const outside = await startOrigin(t, real);
  async function main(outside) {
    const [http, { once }] = await Promise.all([import("http"), import("events")]);
    const server = http.createServer((_, response) => response.end("inside"));
    await once(server.listen(0, "127.0.0.1"), "listening");
    const inside = `http://127.0.0.1:${server.address().port}`;
    const stub = { when: { host: "app.test" }, respond: { forward: { to: inside } } };
    const headers = { "content-type": "application/json" };
    await fetch(`${process.env.MOCK_ASAP_CONTROL_URL}/stubs`, { method: "POST", headers, body: JSON.stringify(stub) });
    for (const url of [inside, "http://app.test/"]) console.log(await (await fetch(url)).text());
    console.log(await fetch(outside).catch((error) => error.cause.code));
    for (const path of [inside, outside]) {
      const [response] = await once(http.get(process.env.MOCK_ASAP_URL, { path }), "response");
      console.log(response.statusCode);
    }
    process.exit();
  }
  const printed = await lines(t, inNode(main, outside), { unmatched: "forward" });
  assert.deepEqual(printed, ["inside", "inside", "ECONNREFUSED", "200", "502"]);
});

test("--host-port leads through the proxy to this machine's port", async (t) => {
  const { port } = new URL(await startOrigin(t, real));
  const script = `
    ${CURL} -w '\\n' http://127.0.0.1:${port}/hello
    ${CURL} http://127.0.0.1:${port}/other
    ${CURL} -6 http://localhost:${port}/other
    ${CURL} -x "$MOCK_ASAP_URL" http://127.0.0.1:${port}/other`;
  const flags = ["--host-port", port];
  assert.deepEqual(await lines(t, script, { flags, unmatched: "forward" }), ["mocked", "real", "real", "real"]);
  const status = `${CURL} -o /dev/null -w '%{http_code}' http://127.0.0.1:${port}/other`;
  assert.deepEqual(await lines(t, status, { flags }), ["501"]);
});

test("--host-port relays other protocols, even under --unmatched block", async (t) => {
  const [db, smtp] = [await startEcho(t), await startEcho(t, "220 ready")];
  const conversations = [
    { host: "127.0.0.1", port: db, send: "\0binary" },
    { host: "127.0.0.1", port: smtp },
  ];
  const options = {
    flags: ["--host-port", `${db}`, "--host-port", `${smtp}`],
    rules: [{ when: { host: "127.0.0.1" }, respond: { text: "mocked" } }],
  };
  assert.deepEqual(await lines(t, inNode(talk, conversations), options), [
    "\0binary",
    "220 ready",
    `CONNECT 127.0.0.1:${db} tunnelled`,
    `CONNECT 127.0.0.1:${smtp} tunnelled`,
  ]);
});

test("a scope works inside, by its port, its user name and baggage", async (t) => {
  const script = `
    scope=$(curl -sS -X POST "$MOCK_ASAP_CONTROL_URL/scopes")
    id=$(echo "$scope" | jq -r .id) port=$(echo "$scope" | jq -r .proxy_url)
    curl -sS -o /dev/null "$port/__mock/stubs" --json '{"respond": {"text": "scoped"}}'
    curl -sS -w '\\n' -x "$port" https://a.test/hello
    curl -sS -w '\\n' -x "$MOCK_ASAP_URL" -U "$id:" https://a.test/hello
    curl -sS -w '\\n' -H "baggage: mock-asap=$id" https://a.test/hello
    curl -sS -w '\\n' https://a.test/hello
    curl -sS -X DELETE "$MOCK_ASAP_CONTROL_URL/scopes/$id"
    curl -s "$port/__mock/health" || echo "curl: $?"`;
  assert.deepEqual(await lines(t, script), ["scoped", "scoped", "scoped", "mocked", "curl: 7"]);
});

test("a recording made inside replays inside", async (t) => {
  const { url, proxyArgs, server } = await startSecureOrigin(t, "api.test", real);
  const flags = [...proxyArgs, "--record", "tape"];
  const { stdout, folder } = await finish(t, `${CURL} ${url}/items`, { flags, unmatched: "forward" });
  assert.equal(stdout, "real\n");
  server.close();
  const tape = join(folder, "tape");
  const [file] = readdirSync(tape).filter((name) => name.startsWith("api.test"));
  assert.match(readFileSync(join(tape, file), "utf8"), /\/items/);
  assert.deepEqual(await lines(t, `${CURL} ${url}/items`, { flags: [tape] }), ["real"]);
});

test("no link-local address is on its way, which Chromium would take for a change of network", async (t) => {
  const modes = await lines(t, "cat /proc/sys/net/ipv6/conf/eth0*/addr_gen_mode; ip -o address show scope link");
  assert.deepEqual(modes, ["1", "1"]);
});

test("headless Chromium trusts the CA and is online, with no flag for either", async (t) => {
  const html = `<script>document.write(["online", navigator.onLine, isSecureContext].join(":"))</script>`;
  const rules = [{ when: { host: "shop.test" }, respond: { html } }];
  const command = [findChromium(), "--headless", "--no-sandbox", "--dump-dom", "https://shop.test/"];
  const { stdout, stderr } = await finish(t, command, { rules });
  assert.match(stdout, /online:true:true/, stderr);
});
