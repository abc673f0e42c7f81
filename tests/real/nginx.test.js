// curl asks nginx the same things directly and through the proxy, and must see no difference.

import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { temporaryFolder } from "../browser/support/paths.js";
import { startProxy } from "../browser/support/proxy.js";
import { startNginx } from "./support/nginx.js";
import { run } from "./support/verifying.js";

const HOST = "nginx.test";
const SEEN = "request_method request_uri server_protocol http_host http_cookie http_authorization http_x_odd";
const NOT_ADDED = "http_user_agent http_accept_encoding http_via http_forwarded http_x_forwarded_for";
const FRAMING = "content_type http_content_length http_transfer_encoding http_expect";
const ECHO = [SEEN, NOT_ADDED, FRAMING].join(" ").replace(/\w+/g, "$&=$$$&");
const LOCATIONS = `
  gzip on; client_max_body_size 4m; large_client_header_buffers 4 32k;
  location /echo { add_header X-Seen "${ECHO}"; return 200 "seen"; }
  location /cookies { add_header Set-Cookie a=1; add_header x-MiXed é; add_header Set-Cookie b=2; return 204; }
  location /moved { return 302 /page.html; }
  location /busy { add_header Retry-After 5 always; return 503; }
  location /private { auth_basic shop; auth_basic_user_file /dev/null; }
  location /upload { dav_methods PUT; }
  location /small { dav_methods PUT; client_max_body_size 1k; }`;

/** The status, the target and curl's options. `BIG` is the path of a 3 MB file. */
const REQUESTS = [
  [200, "/page.html"],
  [200, "/page.html", "-H", "Accept-Encoding: gzip"],
  [200, "/page.html", "--head"],
  [304, "/page.html", "-H", "If-None-Match: *"],
  [412, "/page.html", "-H", 'If-Match: "other"'],
  [405, "/page.html", "-X", "DELETE"],
  [200, "/empty"],
  [200, "/big"],
  [206, "/big", "--range", "1000-1999"],
  [416, "/big", "--range", "9000000-"],
  [404, "/missing"],
  [204, "/cookies"],
  [302, "/moved"],
  [503, "/busy"],
  [401, "/private"],
  [200, "/echo/a%2fb/./c//d;e?x=%7e+%20&x=&y[]='1'", "--path-as-is"],
  [200, `/echo?${"q".repeat(20_000)}`],
  [200, "/echo", "-u", "me:secret", "-b", "a=1; b=2", "-H", "x-ODD: café,  b", "-H", "User-Agent:"],
  [200, "/echo", "-X", "PURGE"],
  [200, "/echo", "-X", "OPTIONS"],
  [200, "/echo", "--data", "a=1"],
  [200, "/echo", "--data", ""],
  [200, "/echo", "-X", "GET", "--data", "a=1"],
  [201, "/upload", "-T", "BIG"],
  [201, "/upload", "-T", "BIG", "-H", "Expect:"],
  [201, "/upload", "-T", "BIG", "-H", "Transfer-Encoding: chunked"],
  [413, "/small", "-T", "BIG"],
];

for (const [scheme, version] of [["http", "--http1.1"], ["https", "--http1.1"], ["https", "--http2"]]) {
  test(`nginx looks the same through the proxy, over ${scheme} with ${version}`, async (t) => {
    const folder = temporaryFolder(t);
    const file = (name) => join(folder, name);
    writeFileSync(file("page.html"), "<p>café</p>\n".repeat(5000));
    writeFileSync(file("empty"), "");
    writeFileSync(file("big"), randomBytes(3_000_000));
    const { cert, ports } = await startNginx(t, folder, HOST, LOCATIONS);
    const address = `${HOST}:${ports[scheme]}`;
    const resolve = ["--resolve", `${address}:127.0.0.1`];
    const proxy = await startProxy(t, [...resolve, "--upstream-ca", cert]);

    async function ask(route, target, options) {
      for (const name of ["body", "upload"]) rmSync(file(name), { force: true });
      const output = ["-D", file("head"), "-o", file("body"), "-w", "%{http_code}", "--suppress-connect-headers"];
      const request = [...options.map((word) => (word === "BIG" ? file("big") : word)), `${scheme}://${address}${target}`];
      const patience = ["--max-time", "60", "--expect100-timeout", "60"];
      const status = await run("curl", ["-q", "-sSg", version, ...patience, ...route, ...output, ...request]);
      const head = readFileSync(file("head"), "latin1").split("\r\n").filter(isComparable);
      return {
        status: Number(status),
        head: version === "--http2" ? withRepeatsTogether(head) : head,
        body: options.includes("--head") ? undefined : digest(file("body")),
        stored: digest(file("upload")),
      };
    }

    for (const [status, target, ...options] of REQUESTS) {
      await t.test([target.slice(0, 50), ...options].join(" "), async () => {
        const direct = await ask([...resolve, "--cacert", cert], target, options);
        assert.equal(direct.status, status);
        assert.deepEqual(await ask(["-x", proxy.url, "--cacert", proxy.caPath], target, options), direct);
      });
    }
  });
}

/** The clock moves on, and `Connection` speaks of one hop. */
function isComparable(line) {
  return !/^(date|connection):/i.test(line);
}

/** On HTTP/2 the proxy moves a repeated field up to the first of its name, as the docs say. */
function withRepeatsTogether(lines) {
  const names = lines.map((line) => line.split(":")[0]);
  const place = (line) => names.indexOf(line.split(":")[0]);
  return lines.toSorted((a, b) => place(a) - place(b));
}

function digest(path) {
  try {
    return createHash("sha256").update(readFileSync(path)).digest("hex");
  } catch (error) {
    if (error.code === "ENOENT") return undefined;
    throw error;
  }
}
