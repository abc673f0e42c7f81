// Handshakes with OpenSSL: client certificates, and peers that share no cipher suite with the proxy.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import https from "node:https";
import { join } from "node:path";
import { test } from "node:test";
import { listen, selfSigned } from "../browser/support/origin.js";
import { temporaryFolder } from "../browser/support/paths.js";
import { startProxy } from "../browser/support/proxy.js";
import { startNginx } from "./support/nginx.js";
import { run } from "./support/verifying.js";

/** A CA, and a file for each name, with the CA first, then a version 1 certificate and its RSA key. */
function issue(t, ...names) {
  const ca = selfSigned(t, "clients");
  const folder = temporaryFolder(t);
  const openssl = (words, ...rest) => execFileSync("openssl", [...words.split(" "), ...rest], { cwd: folder, stdio: "pipe" });
  const files = names.map((name) => {
    openssl(`req -newkey rsa:2048 -nodes -subj /CN=${name} -keyout key -out request`);
    const cert = openssl("x509 -req -in request -days 1 -set_serial 1", "-CA", ca.cert, "-CAkey", ca.key);
    const file = join(folder, `${name}.pem`);
    writeFileSync(file, Buffer.concat([readFileSync(ca.cert), cert, readFileSync(join(folder, "key"))]));
    return file;
  });
  return { ca: ca.cert, files };
}

/** The body and the status. */
function ask(proxy, url, ...options) {
  return run("curl", ["-q", "-sS", "-x", proxy.url, "--cacert", proxy.caPath, "-w", " %{http_code}", ...options, url]);
}

/** A Node server with these TLS options, and a proxy that reaches it as `shop.test`. */
async function startBoth(t, options, args = []) {
  const { key, cert } = selfSigned(t, "shop.test");
  const tls = { key: readFileSync(key), cert: readFileSync(cert), ...options };
  const port = await listen(t, https.createServer(tls, (_, response) => response.end("ok")));
  return startProxy(t, ["--resolve", `shop.test:443:127.0.0.1:${port}`, "--upstream-ca", cert, ...args]);
}

for (const protocol of ["TLSv1.2", "TLSv1.3"]) {
  test(`nginx gets the certificate of each host and of no other, over ${protocol}`, async (t) => {
    const { ca, files } = issue(t, "alice", "bob");
    // Closing each connection makes the next one resume a session.
    const locations = `
      ssl_protocols ${protocol}; ssl_verify_client on; ssl_client_certificate "${ca}";
      location / { return 200 "$ssl_client_s_dn"; }
      location /close { keepalive_timeout 0; return 200 "$ssl_client_s_dn"; }`;
    const { cert, ports } = await startNginx(t, temporaryFolder(t), "*.shop.test", locations);
    const proxy = await startProxy(t, [
      ...["--resolve", `*:*:127.0.0.1:${ports.https}`, "--upstream-ca", cert, "--insecure-upstream", "b.shop.test"],
      ...["--client-cert", `a.shop.test:443=${files[0]}`, "--client-cert", `b.shop.test=${files[1]}`],
    ]);
    const refused = /No required SSL certificate was sent.* 400$/s;

    for (const version of ["--http1.1", "--http2"]) {
      for (const path of ["/close", "/close", "/", "/"]) {
        assert.equal(await ask(proxy, `https://a.shop.test${path}`, version), "CN=alice 200");
        assert.equal(await ask(proxy, `https://b.shop.test${path}`, version), "CN=bob 200");
        assert.match(await ask(proxy, `https://c.shop.test${path}`, version), refused);
        assert.match(await ask(proxy, `https://a.shop.test:444${path}`, version), refused);
      }
    }
    // The tunnel leads to one host, and the handshake names another.
    const through = (host, name) => ask(proxy, `https://${name}/`, "--connect-to", `::${host}:`);
    assert.match(await through("c.shop.test", "a.shop.test"), refused);
    assert.match(await through("a.shop.test", "c.shop.test"), refused);
    assert.equal(await through("127.0.0.1", "a.shop.test"), "CN=alice 200");
    assert.match(await through("127.0.0.1", "b.shop.test"), refused);
  });

  test(`a server that refuses a handshake without a good certificate gives a 502, over ${protocol}`, async (t) => {
    const { ca, files } = issue(t, "alice");
    const demanding = { maxVersion: protocol, requestCert: true, ca: readFileSync(ca) };
    const without = await startBoth(t, demanding);
    assert.match(await ask(without, "https://shop.test/"), /--client-cert shop\.test=FILE.* 502$/s);
    // Node closes the connection on a certificate that it does not trust, and sends no alert.
    const wrong = await startBoth(t, demanding, ["--client-cert", `shop.test=${issue(t, "eve").files[0]}`]);
    assert.match(await ask(wrong, "https://shop.test/"), /--client-cert shop\.test=FILE.* 502$/s);
    const proxy = await startBoth(t, demanding, ["--client-cert", `shop.test=${files[0]}`]);
    assert.equal(await ask(proxy, "https://shop.test/"), "ok 200");
  });
}

test("a server with only CBC suites gives a 502 that says so", async (t) => {
  const proxy = await startBoth(t, { maxVersion: "TLSv1.2", ciphers: "ECDHE-ECDSA-AES128-SHA" });
  const reply = await ask(proxy, "https://shop.test/");
  assert.match(reply, /no cipher suite is shared.*--tunnel shop\.test.* 502$/s);
  assert.doesNotMatch(reply, /certificate/);
});

test("a client with only RSA suites is explained in the log", async (t) => {
  const proxy = await startProxy(t, ["--unmatched", "block"]);
  await assert.rejects(ask(proxy, "https://shop.test/", "--tls-max", "1.2", "--ciphers", "ECDHE-RSA-AES128-GCM-SHA256"));
  await proxy.stop();
  assert.match(proxy.log(), /shares no cipher suite.*ECDHE-ECDSA.*--tunnel shop\.test/);
});
