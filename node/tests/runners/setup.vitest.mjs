import assert from "node:assert/strict";
import { afterEach, beforeEach, test } from "vitest";
import { MockProxy } from "mock-asap";

let mock;
beforeEach(async () => (mock = await MockProxy.start({ unmatched: "block" })).intercept());
afterEach(() => mock.close());

test("mocks fetch in vitest", async () => {
  await mock.stub({ respond: { text: "mocked" } });
  assert.equal(await (await fetch("https://api.shop.test/")).text(), "mocked");
});
