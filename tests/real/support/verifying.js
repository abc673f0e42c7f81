// What every real client must manage, with its certificate checks on.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { test } from "node:test";
import { promisify } from "node:util";
import { selfSigned, startSecureOrigin } from "../../browser/support/origin.js";
import { startProxy } from "../../browser/support/proxy.js";

/** What a command prints. It sees none of the user's proxy settings. */
export async function run(command, args, variables = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !/_proxy$/i.test(name));
  const env = { ...Object.fromEntries(inherited), ...variables };
  return (await promisify(execFile)(command, args, { env, timeout: 120_000 })).stdout;
}

/**
 * `get(proxyUrl, caPath, urls)` gives the bodies, joined. `distrust` matches its error for an
 * unknown CA. `hosts` are the unusual ones that this client can ask for.
 */
export function testClient(name, { get, distrust, hosts }) {
  test(`${name} verifies mocked and forwarded hosts`, async (t) => {
    const origin = await startSecureOrigin(t, "real.test", (_, response) => response.end("real\n"));
    const proxy = await startProxy(t, origin.proxyArgs);
    await proxy.stub({ when: { path: "/mocked" }, respond: { text: "mocked\n" } });
    const mocked = ["shop.test", "127.0.0.9", ...hosts].map((host) => `https://${host}/mocked`);
    const bodies = await get(proxy.url, proxy.caPath, [...mocked, origin.url]);
    assert.equal(bodies, `${"mocked\n".repeat(mocked.length)}real\n`);
  });

  test(`${name} refuses the proxy when it trusts another CA`, async (t) => {
    const proxy = await startProxy(t, ["--unmatched", "block"]);
    await assert.rejects(get(proxy.url, selfSigned(t, "other.test").cert, ["https://shop.test/"]), distrust);
  });
}

export const LONG_HOST = `${"a".repeat(60)}.${"b".repeat(60)}.test`;
