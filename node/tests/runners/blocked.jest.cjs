// This fails on purpose, so that its report can be checked.

const { MockProxy } = require("mock-asap");

let mock;
beforeEach(async () => (mock = await MockProxy.start({ unmatched: "block" })).intercept());
afterEach(() => mock.close());

test("forgets a stub", async () => {
  expect((await fetch("https://api.shop.test/forgotten")).status).toBe(200);
});
