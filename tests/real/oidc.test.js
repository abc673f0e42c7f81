// A real OpenID client signs in at examples/oidc.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import * as openid from "openid-client";
import { ProxyAgent, fetch } from "undici";
import { inRepository } from "../browser/support/paths.js";
import { startProxy } from "../browser/support/proxy.js";

test("the example provider", async (t) => {
  const proxy = await startProxy(t, [inRepository("examples/oidc"), "--unmatched", "block"]);
  const dispatcher = new ProxyAgent({ uri: proxy.url, requestTls: { ca: readFileSync(proxy.caPath) } });
  t.after(() => dispatcher.close());
  const proxied = (url, options) => fetch(url, { ...options, dispatcher });

  async function signIn({ state, nonce }, expected = { state, nonce }) {
    // Without the second option, the library trusts TLS in place of the token's signature.
    const options = { [openid.customFetch]: proxied, execute: [openid.enableNonRepudiationChecks] };
    const client = await openid.discovery(new URL("https://login.example"), "shop", undefined, openid.ClientSecretBasic("secret"), options);
    const verifier = openid.randomPKCECodeVerifier();
    const challenge = { code_challenge: await openid.calculatePKCECodeChallenge(verifier), code_challenge_method: "S256" };
    const parameters = { redirect_uri: "https://shop.example/back", scope: "openid", ...challenge, ...(state && { state }), ...(nonce && { nonce }) };
    const { headers } = await proxied(openid.buildAuthorizationUrl(client, parameters), { redirect: "manual" });
    const checks = { pkceCodeVerifier: verifier, expectedState: expected.state, expectedNonce: expected.nonce, idTokenExpected: true };
    const tokens = await openid.authorizationCodeGrant(client, new URL(headers.get("location")), checks);
    return openid.fetchUserInfo(client, tokens.access_token, tokens.claims().sub);
  }

  const given = { state: "a b&c=ö+", nonce: "n.1 ?>>" };
  const because = (pattern) => (error) => pattern.test(error.cause.message);

  await t.test("completes the code flow with PKCE, with or without state and nonce", async () => {
    assert.equal((await signIn(given)).name, "Ada");
    assert.equal((await signIn({})).name, "Ada");
  });

  await t.test("is really checked for the state, the nonce and the signature", async () => {
    await assert.rejects(signIn(given, { ...given, state: "other" }), because(/state/));
    await assert.rejects(signIn(given, { ...given, nonce: "other" }), because(/nonce/));

    const { keys } = await (await proxied("https://login.example/jwks")).json();
    const n = keys[0].n.slice(0, 9) + (keys[0].n[9] === "A" ? "B" : "A") + keys[0].n.slice(10);
    await proxy.stub({ when: { path: "/jwks" }, respond: { json: { keys: [{ ...keys[0], n }] } } });
    await assert.rejects(signIn(given), because(/signature/));
  });
});
