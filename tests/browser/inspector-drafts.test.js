// The YAML of "Mock this", loaded by the real proxy: it must answer as the real server did.

import assert from "node:assert/strict";
import { test } from "node:test";
import { draftStub } from "../../control/inspector/draft.js";
import { send } from "./support/inspector.js";
import { startOrigin } from "./support/origin.js";
import { startProxy } from "./support/proxy.js";

const AWKWARD = [
  ...["", " ", "a ", " a", "null", "Null", "~", "true", "no", "007", "1e3", "0x1F", ".inf", "-", "- a", "? a", "a: b", "a:", "a #b"],
  ...["#", "<<", "*a", "&a", "!a", "%a", "@a", "`a", "|", ">", "[a]", "{a}", "{{ a }}", "'", '"', "\\", "\\ud800", "---", "__proto__"],
  ...["a\n", "a\nb", "a\n\n", "\na", " a\nb", "a\n b\n\n\tc\n", "a\n  \nb", "a \nb ", "a\n---\n...\n# b", "a\r\nb\r\n", "a\n\t\nb"],
  ...["\t", "\0", "\x1b", "\x7f", "\x85", "\xa0", "a\u2028b\nc", "\ufeffa", "\uffff", "é", "日本", "😀", "\u{e0041}", "k".repeat(1100)],
];

test("a drafted stub", async (t) => {
  let answer;
  const origin = await startOrigin(t, (_, response) => response.writeHead(answer.status, answer.headers).end(answer.body));
  const proxy = await startProxy(t, ["--quiet"]);

  /** Drafts a stub from the last request, and applies it. */
  async function mockLast() {
    const yaml = draftStub((await proxy.control("GET", "/requests")).requests.at(-1));
    const response = await fetch(`${proxy.url}/__mock/stubs`, { method: "PUT", body: yaml });
    assert.equal(response.status, 200, `${await response.text()}\n${yaml}`);
    return yaml;
  }

  /** Gives the stub's answer, having checked it against the real one. */
  async function replay({ target = "/", status = 200, type = "text/plain", headers = {}, body = "a", request }) {
    await proxy.reset();
    answer = { status, headers: { "content-type": type, ...headers }, body };
    const real = await send(proxy.url, origin + target, request);
    const yaml = await mockLast();
    answer = { status: 500 };
    const mocked = await send(proxy.url, origin + target, request);
    assert.deepEqual([mocked.status, mocked.headers["content-type"], mocked.bytes], [status, type, real.bytes], yaml);
    return { ...mocked, yaml };
  }

  await t.test("keeps awkward text, and bytes", async () => {
    for (const body of [...AWKWARD, Buffer.from([0xd7, 0x6d, 0xf8, 0xff])]) await replay({ body });
  });

  await t.test("keeps awkward JSON keys, strings and numbers", async () => {
    const nested = AWKWARD.map((text) => ({ [text]: text, list: [text, [text, {}], [], { [text]: { [text]: [text] } }] }));
    const numbers = '{"2":12345678901234567890123,"1":[1.10,-0,1E+400,null,true]}';
    for (const body of [...nested.map((value) => JSON.stringify(value)), numbers, "null", '"a\\nb"', "[]"]) {
      assert.match((await replay({ type: "application/json", body })).yaml, /^ {2}json:/m);
    }
  });

  await t.test("keeps as text the JSON that YAML cannot hold", async () => {
    for (const body of ['{"a":1,"a":2}', '["\\ud800"]', "[".repeat(200) + "]".repeat(200), "{broken"]) {
      await replay({ type: "application/json", body });
    }
  });

  await t.test("takes a request with an awkward URL", async () => {
    const queries = AWKWARD.map(encodeURIComponent).map((text) => `/?${text}=${text}`);
    const paths = ["/{id}/a{b", "/caf%C3%A9", "/a%2Fb", "/%FF", "//a/../b", "/*", "/a?", "/a?b", "/?a=1&a=2", "/?a=%FF", "/?a=b+c%2B", "/??a=1"];
    for (const target of [...paths, ...queries]) await replay({ target });
  });

  await t.test("takes a request for an IPv6 address, or one that was blocked", async (t) => {
    await proxy.stub({ respond: { status: 418 } });
    await send(proxy.url, "http://[::1]:1/a");
    const entry = (await proxy.control("GET", "/requests")).requests.at(-1);
    const blocking = await startProxy(t, ["--unmatched", "block"]);
    await fetch(`${blocking.url}/__mock/stubs`, { method: "POST", body: draftStub({ ...entry, outcome: "blocked" }) });
    const { status, text } = await send(blocking.url, "http://[::1]:1/a");
    assert.deepEqual([status, text], [200, "{}"]);
  });

  await t.test("keeps the server's own headers, but not its cookies", async () => {
    const { headers } = await replay({ status: 303, headers: { location: "/a: #b", link: ["<a>", "<b>"], "set-cookie": "id=1" } });
    assert.deepEqual([headers.location, headers.link, headers["set-cookie"]], ["/a: #b", "<a>, <b>", undefined]);
  });

  await t.test("keeps what a preflight's answer allows", async () => {
    const request = { method: "OPTIONS", headers: { origin: "http://a.test", "access-control-request-method": "PUT" } };
    const { headers } = await replay({ request, headers: { "access-control-allow-methods": "PUT, PATCH" } });
    assert.equal(headers["access-control-allow-methods"], "PUT, PATCH");
  });

  await t.test("takes only its own GraphQL operation", async () => {
    const asking = (operationName) => ({ method: "POST", body: JSON.stringify({ operationName, query: `query ${operationName} { a }` }) });
    await replay({ request: asking("Cart") });
    assert.equal((await send(proxy.url, `${origin}/`, asking("User"))).status, 500);
  });
});
