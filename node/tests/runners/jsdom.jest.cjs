/** @jest-environment jsdom */

const axios = require("axios");
const { MockProxy, match, respondWith, start, stop, stub } = require("mock-asap");

let mock;
beforeEach(async () => {
  jest.useFakeTimers();
  (mock = await MockProxy.start({ unmatched: "block" })).intercept();
});
afterEach(() => mock.close());

test.each(["first", "second"])("mocks axios and XMLHttpRequest in the %s test", async (name) => {
  await mock.stub({ when: { method: "POST" }, respond: async (request) => ({ json: { name, ...(await request.json()) } }) });
  expect((await axios.post("https://shop.test/", { id: 7 }, { adapter: "xhr" })).data).toEqual({ name, id: 7 });
});

test("mocks WebSocket", async () => {
  await mock.stub({ respond: { websocket: { send: "mocked" } } });
  const socket = new WebSocket("wss://shop.test/");
  expect((await new Promise((resolve) => (socket.onmessage = resolve))).data).toBe("mocked");
});

test("has the original API", async () => {
  await mock.close();
  stub.http.withArgs(match.url("/hello")).returns(respondWith.text("mocked"));
  await start({ port: 8889, unmatched: "block" });
  expect((await axios.get("http://127.0.0.1:8889/hello")).data).toBe("mocked");
  await stop();
});
