import assert from "node:assert/strict";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { startOrigin } from "../../tests/browser/support/origin.js";
import { MockProxy } from "../src/index.mjs";
import { isolate, send } from "./support/isolation.mjs";

/** `post` goes through the proxy to a real server that echoes, and returns the status and the body. */
async function started(t) {
  await isolate(t);
  const origin = await startOrigin(t, async (request, response) => response.end(`real ${await text(request)}`));
  const proxy = await MockProxy.start({ unmatched: "block" });
  t.after(() => proxy.close());
  async function post(target, body, headers) {
    const reply = await send(proxy.url, origin + target, { method: "POST", body, headers });
    return `${reply.status} ${reply.body}`;
  }
  return { proxy, post };
}

test("the verdict chooses an answer or the real server", async (t) => {
  const { proxy, post } = await started(t);
  await proxy.stub({
    when: { method: "POST", path: "/signup" },
    respond: {
      backdoor: {
        input: { json: "user.email" },
        resolved: { json: { id: 1 } },
        rejected: { text: "Taken" },
        fast: "50ms",
        assess(email) {
          if (email === "new@shop.test") return "resolved-fast";
          return email === "taken@shop.test" ? "rejected-fast" : "real-server";
        },
      },
    },
  });
  const signUp = (email) => post("/signup", JSON.stringify({ user: { email } }));

  assert.equal(await signUp("new@shop.test"), '200 {"id":1}');
  assert.equal(await signUp("taken@shop.test"), "500 Taken");
  assert.equal(await signUp("backdoor"), '200 real {"user":{"email":"backdoor"}}');
});

test("each verdict has its own wait, and the stub's modifiers apply", async (t) => {
  const { proxy, post } = await started(t);
  const door = { input: { query: "code" }, rejected: { status: 409 }, assess: async (code) => code };
  for (const [pace, other] of [["fast", "slow"], ["slow", "fast"]]) {
    // With the wrong delay, the response would not arrive before the test times out.
    await proxy.stub({ respond: { backdoor: { ...door, [pace]: 0, [other]: "1h" }, headers: { "x-pace": pace } } });
    assert.equal(await post(`/?code=resolved-${pace}`), "200 ");
    assert.equal(await post(`/?code=rejected-${pace}`), "409 ");
    assert.equal((await proxy.requests()).at(-1).response.headers["x-pace"], pace);
  }
});

test("assess is asked about just the inputs that a rule's backdoor finds", async (t) => {
  const { proxy, post } = await started(t);
  const form = { "content-type": "application/x-www-form-urlencoded" };
  const multipart = { "content-type": "multipart/form-data; boundary=B" };
  const part = '--B\r\nContent-Disposition: form-data; name="a"\r\n\r\nbackdoor\r\n--B--\r\n';
  const cases = [
    [true, { json: "a.b" }, "/", '{"a":{"b":"backdoor"}}'],
    [true, { json: "a.b" }, "/", '{"a":{"b":"other"},"a.b":"backdoor"}'],
    [true, { form: "a" }, "/", "a=back%64oor&a=other", form],
    [true, { form: "a" }, "/", part, multipart],
    [true, { form: "a" }, "/", part.replace('"a"', '"a"; filename="a.txt"'), multipart],
    [true, { query: "a b" }, "/?a+b=backdoor&a+b=other"],
    [true, { header: "X-Code" }, "/", "", { "x-code": ["backdoor", "other"] }],
    [false, { json: "a" }, "/", '{"a":1}'],
    [false, { json: "a.0" }, "/", '{"a":["backdoor"]}'],
    [false, { json: "constructor.name" }, "/", "{}"],
    [false, { json: "a" }, "/", "not JSON"],
    [false, { form: "a" }, "/", "a=backdoor"],
    [false, { query: "a" }, "/"],
    [false, { header: "x-code" }, "/"],
  ];
  for (const [isFound, input, target, body = "", headers] of cases) {
    const assess = t.mock.fn(() => "resolved-slow");
    for (const judge of [{}, { assess }]) {
      await proxy.stub({ respond: { backdoor: { input, resolved: { text: "canned" }, slow: 0, ...judge } } });
      assert.equal(await post(target, body, headers), isFound ? "200 canned" : `200 real ${body}`, JSON.stringify(input));
    }
    assert.deepEqual(assess.mock.calls.map((call) => call.arguments), isFound ? [["backdoor"]] : []);
  }
});

test("an unknown verdict gives a 500, and fails the next verification", async (t) => {
  const { proxy, post } = await started(t);
  await proxy.stub({ respond: { backdoor: { input: { query: "code" }, assess: () => "resolved" } } });

  assert.match(await post("/?code=1"), /^500 /);
  await assert.rejects(proxy.verify({}), /assess gave 'resolved', which is none of resolved-fast/);
});

test("a mistake in the backdoor is refused when the stub is added", async (t) => {
  const { proxy } = await started(t);
  const mistakes = [
    [{ input: undefined }, /exactly one of/],
    [{ input: { cookie: "a" } }, /exactly one of/],
    [{ input: { json: "a", form: "a" } }, /exactly one of/],
    [{ assess: "yes" }, /must be a function/],
    [{ separator: "_" }, /takes no separator/],
    [{ resolved: "Welcome" }, /resolved must be one response/],
    [{ resolved: { delay: 5 } }, /set fast and slow/],
    [{ rejected: () => ({}) }, /rejected cannot be a function/],
  ];
  for (const [mistake, message] of mistakes) {
    const backdoor = { input: { json: "a" }, assess: () => "real-server", ...mistake };
    await assert.rejects(proxy.stub({ respond: { backdoor } }), { name: "TypeError", message });
  }
});
