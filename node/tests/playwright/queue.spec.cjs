const { expect, test } = require("mock-asap/playwright");

test("a request with no scope meets the top level's stubs, and the verification points to it", async ({ mock, mockProxy, request }) => {
  const shared = await mockProxy.stub({ when: { host: "api.test" }, respond: { text: "top level" } });
  const own = await mock.stub({ when: { host: "api.test" }, respond: { text: "own" } });

  expect(await (await request.get("/queued")).text()).toBe("top level");

  await expect(own.verify()).rejects.toThrow(/top level[^]*baggage/);
  await shared.remove();
});
