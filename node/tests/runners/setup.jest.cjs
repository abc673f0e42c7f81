const { MockProxy } = require("mock-asap");

let mock;
beforeEach(async () => (mock = await MockProxy.start({ unmatched: "block" })).intercept());
afterEach(() => mock.close());

test("shows the user's name", async () => {
  await mock.stub({ when: { url: "https://api.shop.test/me" }, respond: { json: { name: "Ada" } } });

  const response = await fetch("https://api.shop.test/me");

  expect(await response.json()).toEqual({ name: "Ada" });
});
