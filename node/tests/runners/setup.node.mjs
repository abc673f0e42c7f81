import assert from "node:assert/strict";
import { afterEach, beforeEach, test } from "node:test";
import { MockProxy } from "mock-asap";

let mock;
beforeEach(async () => (mock = await MockProxy.start({ unmatched: "block" })).intercept());
afterEach(() => mock.close());

test("mocks fetch in node:test", async () => {
  await mock.stub({ respond: { text: "mocked" } });
  assert.equal(await (await fetch("https://api.shop.test/")).text(), "mocked");
});
