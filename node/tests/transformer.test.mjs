// The warning for a transformer that returns a new body.

import assert from "node:assert/strict";
import { test } from "node:test";
import { runInNewContext } from "node:vm";
import { startOrigin } from "../../tests/browser/support/origin.js";
import { MockProxy, respondWith, stub } from "../src/index.mjs";
import { transformerHandler } from "../src/transformer.js";
import { send } from "./support/isolation.mjs";
import { started } from "./support/original.mjs";

const OBJECT = '{ "plan": "pro", "none": [], "items": [{ "id": 1 }, { "id": 2 }] }';

async function assertWarnings(t, count, cases) {
  const { mock } = t.mock.method(process, "emitWarning", () => {});
  for (const [json, transformer] of cases) {
    mock.resetCalls();
    await transformerHandler(transformer)({ json, head: {}, edited() {} });
    assert.equal(mock.callCount(), count, `${transformer} on ${json}`);
  }
}

test("a transformer that returns a new body is warned about", (t) =>
  assertWarnings(t, 1, [
    [OBJECT, (json) => ({ ...json, plan: "free" })],
    [OBJECT, async (json) => ({ ...json, plan: "free" })],
    [OBJECT, (json) => ({ ...json, last: json.items.pop() })],
    [OBJECT, runInNewContext("() => ({})")],
    [OBJECT, (json) => json.items.filter(({ id }) => id > 1)],
    ["[1, 2]", (json) => json.filter((item) => item > 1)],
    ["[1, 2]", (json) => json.filter((item) => item > 2)],
    ["[1, 2]", async (json) => json.map((item) => item * 2)],
    ["[]", (json) => [...json, 1]],
    ["4", () => 5],
    ['"a"', (json) => json.toUpperCase()],
    ["true", (json) => !json],
    ["null", () => ({ plan: "pro" })],
  ]));

test("a transformer that edits in place is not, even if it finds nothing to change", (t) =>
  assertWarnings(t, 0, [
    [OBJECT, (json) => json],
    [OBJECT, (json) => json.items.push(1)],
    [OBJECT, (json) => (json.plan = "pro")],
    [OBJECT, (json) => (json.none = [])],
    [OBJECT, (json) => (json.items[0].user = { id: 3 })],
    [OBJECT, (json) => Object.assign(json, { plan: "free" })],
    [OBJECT, (json) => Object.assign(json.items[0], { id: 1 })],
    [OBJECT, (json) => delete json.absent],
    [OBJECT, async (json) => json.items.pop()],
    [OBJECT, (json) => json.items.sort((a, b) => a.id - b.id)],
    [OBJECT, (json) => json.items.splice(1)],
    [OBJECT, (json) => json.items.splice(5)],
    [OBJECT, (json) => json.items.map((item) => (item.id = 0))],
    [OBJECT, (json) => json.none.map((item) => (item.id = 0))],
    [OBJECT, (json) => Promise.all(json.items.map(async () => {}))],
    [OBJECT, (json) => structuredClone(json)],
    [OBJECT, (json) => new Set().add(json)],
    ["[1, 2]", (json) => json.splice(5)],
    ["null", (json) => json && (json.plan = "pro")],
    ["4", (json) => delete json.secret],
  ]));

test("both APIs ignore the result, and warn once for each function", async (t) => {
  const original = await started(t);
  const proxy = await MockProxy.start();
  t.after(() => proxy.close());
  const origin = await startOrigin(t, (_, response) => response.end('{"plan":"free"}'));
  const { mock } = t.mock.method(process, "emitWarning", () => {});
  stub.http.returns(respondWith.jsonTransformer((json) => ({ ...json, plan: "pro" })));
  await proxy.stub({ respond: { transform: { response: (json) => ({ ...json, plan: "pro" }) } } });

  for (const url of [original, original, proxy.url, proxy.url]) assert.equal((await send(url, origin)).body, '{"plan":"free"}');

  assert.equal(mock.callCount(), 2);
  for (const call of mock.calls) assert.match(call.arguments[0], /GET http:\S+ returned\. Edit its argument in place/);
});
