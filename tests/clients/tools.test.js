import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { selfSigned } from "../browser/support/origin.js";
import { binary } from "../browser/support/proxy.js";
import { client, run } from "./support.js";
import { BOTH, OTHER_PROXY, URLS } from "./urls.js";

const CURL = ["curl", "-sS", ...URLS];
const WGET = ["wget", "--no-verbose", "--tries=1", "-O-", ...URLS];

// The stub matches only if the rest of the user's file still applies.
const OWN_HEADER = { ...BOTH, rules: [{ when: { headers: { "x-own": "kept" } }, respond: { text: "mocked" } }] };
const CURLRC = `header = "X-Own: kept"\nnoproxy = "*"\n--proxy ${OTHER_PROXY}\ncacert = /etc/ssl/certs/ca-certificates.crt`;
const WGETRC = `header = X-Own: kept\nno_proxy = shop.test\nuse-proxy = off\nHTTPS_PROXY = ${OTHER_PROXY}`;

const REF = `${"1".repeat(40)}\trefs/heads/mocked`;
const GIT = { prints: REF, rules: [{ when: { path: "/info/refs" }, respond: { text: `${REF}\n` } }] };
const LS_REMOTE = ["git", "ls-remote", "https://git.test/"];

const LAMP = { name: "lamp", version: "1.0.0", description: "mocked" };
const REGISTRY = [{ when: { path: "/lamp" }, respond: { json: { name: "lamp", "dist-tags": { latest: "1.0.0" }, versions: { "1.0.0": LAMP } } } }];
const NPM = ["npm", "view", "lamp", "description", "--registry=https://npm.test/", "--no-update-notifier", "--fetch-retries=0"];

client("curl", CURL, BOTH);

client("curl with `proxy`, `noproxy` or `cacert` in `.curlrc`", CURL, { ...OWN_HEADER, files: { ".curlrc": CURLRC } });

client("curl with `--noproxy '*'`", [...CURL, "--noproxy", "*"], { ...BOTH, plain: false });

client("`env -i curl`", ["env", "-i", ...CURL], { ...BOTH, plain: false });

client("wget", WGET, BOTH);

client("wget with proxy settings in `.wgetrc`", WGET, { ...OWN_HEADER, files: { ".wgetrc": WGETRC } });

client("git, over HTTP and HTTPS", LS_REMOTE, GIT);

client("git with a proxy in its configuration", LS_REMOTE, {
  ...GIT,
  files: { ".gitconfig": `[http]\nproxy = ${OTHER_PROXY}\n[include]\npath = more`, more: '[http "https://git.test"]\nproxy =' },
});

client("npm, even with `noproxy` in `.npmrc`", NPM, { rules: REGISTRY, files: { ".npmrc": "noproxy=npm.test" } });

test("a proxy in .npmrc gives way", async (t) => {
  const { stdout, stderr } = await run(t, NPM, { rules: REGISTRY, files: { ".npmrc": `https-proxy=${OTHER_PROXY}` } });
  assert.equal(stdout, "mocked\n", stderr);
});

for (const [name, command, options] of [
  ["curl", CURL, { ...OWN_HEADER, files: { ".curlrc": CURLRC } }],
  ["wget", WGET, { ...OWN_HEADER, files: { ".wgetrc": WGETRC } }],
  ["git", LS_REMOTE, { ...GIT, files: { ".gitconfig": `[http]\nproxy = ${OTHER_PROXY}` } }],
]) {
  test(`${name} with its own settings uses the inner of two runs`, async (t) => {
    const inner = [binary, "run", "rules.json", "--unmatched", "block", "--ca-dir", "inner", "--"];
    const { stdout, stderr } = await run(t, [...inner, ...command], options);
    assert.equal(stdout.trim(), options.prints, stderr);
    assert.match(stderr, /^200 GET https:/m);
  });

  test(`${name} without a proxy of its own follows the variables when a test changes them`, async (t) => {
    const files = { ".curlrc": "noproxy = localhost", ".wgetrc": "no_proxy = localhost" };
    const script = `http_proxy=${OTHER_PROXY} https_proxy=${OTHER_PROXY} "$@"`;
    const { status, stderr } = await run(t, ["sh", "-c", script, "sh", ...command], { rules: options.rules, files });
    assert.notEqual(status, 0);
    assert.match(stderr, /the proxy saw no request/);
  });
}

test("git keeps settings from its variables, and a remote's proxy gives way", async (t) => {
  const env = { GIT_CONFIG_COUNT: "1", GIT_CONFIG_KEY_0: "remote.origin.url", GIT_CONFIG_VALUE_0: "http://git.test/" };
  const files = { ".gitconfig": '[remote "origin"]\nproxy =' };
  const { stdout, stderr } = await run(t, ["git", "ls-remote", "origin"], { rules: GIT.rules, env, files });
  assert.equal(stdout.trim(), REF, stderr);
});

test("the system's wgetrc gives way too, and the copy of the user's is private", async (t) => {
  const options = { files: { system: WGETRC, own: "password = secret" }, env: { SYSTEM_WGETRC: "system", WGETRC: "own" } };
  const command = ["sh", "-c", '"$@" && stat -c " %a" "$WGETRC"', "sh", ...WGET];
  const { stdout, stderr } = await run(t, command, { ...options, rules: OWN_HEADER.rules });
  assert.equal(stdout, `${BOTH.prints} 600\n`, stderr);
});

test("the certificates that .curlrc and .wgetrc name are still trusted", async (t) => {
  const [first, second] = ["a.test", "b.test"].map((host) => readFileSync(selfSigned(t, host).cert, "utf8"));
  const files = { ".curlrc": 'cacert = "a file"', "a file": first, ".wgetrc": "ca-certificate=~/b", b: second };
  const { stdout } = await run(t, ["sh", "-c", 'cat "$CURL_CA_BUNDLE"'], { files });
  assert.ok(stdout.includes(first) && stdout.includes(second));
});
