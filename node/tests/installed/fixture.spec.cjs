// Two of these fail on purpose, so that their reports can be checked.

const { expect, test } = require("mock-asap/playwright");

test.use({ mockProxyOptions: { unmatched: "block" } });

test("passes", async ({ mock, request }) => {
  await mock.stub({ respond: { text: "mocked" } });
  expect(await (await request.get("https://api.test/passes")).text()).toBe("mocked");
});

test("fails", async ({ request }) => {
  expect((await request.get("https://api.test/fails")).status()).toBe(200);
});

test("has a responder that throws", async ({ mock, request }) => {
  await mock.stub({ respond: () => Promise.reject(new Error("no such user")) });
  await request.get("https://api.test/throws");
});
