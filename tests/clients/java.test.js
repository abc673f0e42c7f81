import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { before, test } from "node:test";
import { selfSigned } from "../browser/support/origin.js";
import { inRepository, temporaryFolder } from "../browser/support/paths.js";
import { binary } from "../browser/support/proxy.js";
import { client, run } from "./support.js";
import { BOTH, URLS } from "./urls.js";

const [SOURCES, CLASSES] = [join(import.meta.dirname, "programs"), inRepository("target/clients/java")];
const sources = readdirSync(SOURCES).filter((name) => name.endsWith(".java"));

before(() => execFileSync("javac", ["-d", CLASSES, ...sources], { cwd: SOURCES }));

const java = (...args) => ["java", "-XX:TieredStopAtLevel=1", "-cp", CLASSES, ...args];
const GET = java("Get", "HttpURLConnection", ...URLS);
const LOOPBACK = ["http://localhost:8080/hello", "https://127.0.0.1:8080/hello"];
const OTHER_PROXY = "-Dhttp.proxyHost=127.0.0.1 -Dhttp.proxyPort=9 -Dhttps.proxyHost=127.0.0.1 -Dhttps.proxyPort=9";

client("Java's `HttpClient`", java("Get", "HttpClient", ...URLS), BOTH);

client("Java's `HttpURLConnection`", GET, BOTH);

client("Java, to `localhost` or `127.0.0.1`", java("Get", "HttpClient", ...LOOPBACK), { ...BOTH, hostPort: "8080" });

client("Java with `-Dhttp.nonProxyHosts`", java("-Dhttp.nonProxyHosts=*.test", "Get", "HttpURLConnection", ...URLS), BOTH);

client("Java with `Proxy.NO_PROXY`", java("Get", "NO_PROXY", ...URLS), { ...BOTH, plain: false });

test("under --isolate, Java trusts the CA with no environment", async (t) => {
  const { stdout, stderr } = await run(t, ["env", "-i", `PATH=${process.env.PATH}`, ...GET], { flags: ["--isolate"] });
  assert.equal(stdout, BOTH.prints, stderr);
});

for (const variable of ["JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"]) {
  test(`${variable} keeps its options, but not its proxy`, async (t) => {
    const env = { [variable]: `-Down="a b" ${OTHER_PROXY} -Dhttp.nonProxyHosts=*.test` };
    const { stdout, stderr } = await run(t, GET.toSpliced(1, 0, "-XshowSettings:properties"), { env });
    assert.equal(stdout, BOTH.prints, stderr);
    assert.match(stderr, /^ +own = a b$/m);
  });
}

test("Java leaves a plain socket alone", async (t) => {
  const { stdout, stderr } = await run(t, java("Database"));
  assert.equal(stdout, "direct", stderr);
});

test("Java uses the inner of two runs, whose folder may have quotes in its name", async (t) => {
  const tmp = join(temporaryFolder(t), `it's "odd"`);
  mkdirSync(tmp);
  const inner = [binary, "run", "rules.json", "--unmatched", "block", "--ca-dir", "inner", "--", ...GET];
  const { stdout, stderr } = await run(t, inner, { env: { TMPDIR: tmp } });
  assert.equal(stdout, BOTH.prints, stderr);
  assert.match(stderr, /200 GET https:\/\/shop.test\/hello/);
  assert.doesNotMatch(stderr, /trust store/);
});

test("Java still trusts its usual roots", async (t) => {
  const [program, ...args] = java("Roots");
  const usual = execFileSync(program, args, { encoding: "utf8", env: { PATH: process.env.PATH } }).trim().split("\n");
  const trusted = (await run(t, java("Roots"))).stdout.split("\n");
  assert.ok(usual.length > 50);
  assert.deepEqual(usual.filter((root) => !trusted.includes(root)), []);
});

for (const type of ["JKS", "PKCS12"]) {
  test(`Java still trusts the ${type} store that the user named`, async (t) => {
    const options = `-Djavax.net.ssl.trustStore='own store' -Djavax.net.ssl.trustStorePassword=secret -Djavax.net.ssl.trustStoreType=${type}`;
    const settings = { files: { "own store": trustStore(t, type) }, env: { JAVA_TOOL_OPTIONS: options } };
    assert.match((await run(t, java("Roots"), settings)).stdout, /CN=own\.test/);
    assert.equal((await run(t, GET, settings)).stdout, BOTH.prints);
  });
}

test("Java still trusts what was imported into the JDK's own store", async (t) => {
  const home = temporaryFolder(t);
  mkdirSync(join(home, "lib/security"), { recursive: true });
  writeFileSync(join(home, "lib/security/cacerts"), trustStore(t, "JKS"));
  assert.match((await run(t, java("Roots"), { env: { JAVA_HOME: home } })).stdout, /CN=own\.test/);
});

test("a trust store that cannot be read gets a warning, and the command still runs", async (t) => {
  const env = { JAVA_TOOL_OPTIONS: "-Djavax.net.ssl.trustStore=store" };
  for (const [files, cause] of [
    [{}, "No such file"],
    [{ store: "text" }, "neither a JKS nor a PKCS#12 file"],
    [{ store: trustStore(t, "JKS").subarray(0, 100) }, "damaged JKS"],
    [{ store: trustStore(t, "PKCS12") }, "trustStorePassword is missing or wrong"],
    [{ store: trustStore(t, "PKCS12", "-J-Dkeystore.pkcs12.legacy") }, "encrypted with another method"],
  ]) {
    const { status, stderr } = await run(t, ["true"], { files, env });
    assert.equal(status, 0);
    assert.match(stderr, new RegExp(`warning: .*trust store "store".*${cause}`));
  }
});

/** A store from keytool, with the password `secret` and a certificate for `own.test`. */
function trustStore(t, type, ...flags) {
  const path = join(temporaryFolder(t), "store");
  const store = ["-keystore", path, "-storetype", type, "-storepass", "secret", ...flags];
  execFileSync("keytool", ["-importcert", "-noprompt", "-file", selfSigned(t, "own.test").cert, ...store], { stdio: "pipe" });
  return readFileSync(path);
}
