import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import https from "node:https";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { listen, selfSigned, startOrigin } from "../../tests/browser/support/origin.js";
import { inRepository, temporaryFolder } from "../../tests/browser/support/paths.js";
import { MockProxy } from "../src/index.mjs";
import { offline, succeed } from "./support/install.mjs";
import { isolate } from "./support/isolation.mjs";

const { PATH } = process.env;
const CA_VARIABLES = [
  ...["SSL_CERT_FILE", "CURL_CA_BUNDLE", "REQUESTS_CA_BUNDLE", "PIP_CERT", "NODE_EXTRA_CA_CERTS"],
  ...["npm_config_cafile", "NPM_CONFIG_CAFILE", "GIT_SSL_CAINFO", "CARGO_HTTP_CAINFO", "AWS_CA_BUNDLE"],
  "GRPC_DEFAULT_SSL_ROOTS_FILE_PATH",
];

async function started(t, args = []) {
  await isolate(t);
  const proxy = await MockProxy.start({ args });
  t.after(() => proxy.close());
  await proxy.stub({ when: { host: "shop.test" }, respond: { text: "mocked" } });
  return proxy;
}

const bundleOf = (env) => readFileSync(env.CURL_CA_BUNDLE, "utf8");

test("env keeps the roots that the child needs for a tunnelled host", async (t) => {
  const { key, cert } = selfSigned(t, "bank.test");
  const server = https.createServer({ key: readFileSync(key), cert: readFileSync(cert) }, (_, response) => response.end("real"));
  const target = `bank.test:${await listen(t, server)}`;
  const proxy = await started(t, ["--tunnel=bank.test", `--resolve=${target}:127.0.0.1`, "--no-proxy=bank.test"]);
  const curl = (env) => succeed("curl", ["-qsS", "https://shop.test/", `https://${target}/`], { env });
  const without = proxy.env({ PATH });

  for (const name of CA_VARIABLES) assert.equal(await curl(proxy.env({ PATH, [name]: cert })), "mockedreal", name);
  for (const name of ["REQUESTS_CA_BUNDLE", "SSL_CERT_DIR"]) {
    assert.ok(bundleOf(proxy.env({ [name]: dirname(cert) })).includes(readFileSync(cert, "utf8")), name);
  }
  await assert.rejects(curl(without), /failed with 60/);
});

test("env loads the preload, first, and keeps the user's options", async (t) => {
  await isolate(t);
  // The child and its own child, which is given no variables, each make a request.
  const ask = 'fetch("https://shop.test/").then((response) => response.text()).then((text) => console.log(text, process.title))';
  const child = `${ask}.then(() => child_process.execFileSync(process.execPath, ["--title=bare", "-e", process.argv[1]], { env: {}, stdio: "inherit" }))`;
  const parent = `require(process.argv[1]).MockProxy.start({ unmatched: "block" }).then(async (proxy) => {
    const scope = await proxy.scope();
    await scope.stub({ respond: { text: "scoped" } });
    const env = scope.env(proxy.env({ NODE_OPTIONS: "--title=own" }));
    child_process.execFileSync(process.execPath, ["-e", ...process.argv.slice(2)], { env, stdio: "inherit" });
    await proxy.close();
  })`;
  const command = offline(process.execPath, "-e", parent, inRepository("node"), child, ask);
  assert.equal(await succeed(...command), "scoped own\nscoped bare\n");
});

test("env copies each root once, and neither a key nor a damaged certificate", async (t) => {
  const proxy = await started(t);
  const { key, cert } = selfSigned(t, "bank.test");
  const [file, root] = [join(temporaryFolder(t), "mixed.pem"), readFileSync(cert, "utf8")];
  const damaged = "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n";
  writeFileSync(file, readFileSync(key) + damaged + root.replaceAll("\n", "\r\n"));

  const env = proxy.env({ PIP_CERT: file, SSL_CERT_FILE: cert });

  assert.equal(bundleOf(env), bundleOf(proxy.env({})) + root);
  assert.deepEqual(proxy.env(env), env);
});

test("env warns of a variable that names no roots", async (t) => {
  const proxy = await started(t);
  const warned = once(process, "warning", { signal: AbortSignal.timeout(10_000) });
  proxy.env({ CURL_CA_BUNDLE: join(temporaryFolder(t), "missing.pem"), PIP_CERT: "" });
  assert.match((await warned)[0].message, /CURL_CA_BUNDLE names ".*missing.pem", from which no certificate/);
});

test("env leaves no list of hosts that would bypass the proxy", async (t) => {
  const proxy = await started(t);
  const names = [
    ...["no_proxy", "NO_PROXY", "No_Proxy", "no_grpc_proxy", "GLOBAL_AGENT_NO_PROXY"],
    ...["npm_config_noproxy", "NPM_CONFIG_NOPROXY", "npm_config_no_proxy", "npm_config_no-proxy"],
  ];
  const env = proxy.env({ ...Object.fromEntries(names.map((name) => [name, "*"])), GONOPROXY: "*" });
  // GONOPROXY is about Go's module mirror.
  assert.deepEqual(Object.keys(env).filter((name) => env[name] === "*"), ["GONOPROXY"]);
});

test("env overrides the noproxy of an .npmrc", async (t) => {
  const proxy = await started(t, ["--unmatched=block"]);
  await proxy.stub({ when: { host: "127.0.0.1", path: "/-/ping" }, respond: { json: {} } });
  const HOME = temporaryFolder(t);
  const settings = [`registry=${await startOrigin(t, (_, response) => response.end("{}"))}`, "noproxy=127.0.0.1"];
  writeFileSync(join(HOME, ".npmrc"), settings.join("\n"));

  await succeed("npm", ["ping", "--no-update-notifier"], { cwd: HOME, env: proxy.env({ PATH, HOME }) });

  await proxy.verify({ when: { path: "/-/ping" }, count: 1 });
});
