const { MockProxy } = require("mock-asap");

test("adds a stub with another tool's pattern", async () => {
  const proxy = await MockProxy.start({ unmatched: "block" });
  await proxy.stub({ when: { url: "**/users/7" } });
  await proxy.close();
});
