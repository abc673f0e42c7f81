// The original API in a project that has the Sinon which the original package came with.

const assert = require("node:assert/strict");
const http = require("node:http");
const { text } = require("node:stream/consumers");
const { after, before, beforeEach, test } = require("node:test");
const { start, stop, stub, match, respondWith } = require("mock-asap");
const sinon = require("sinon");
const { freePort } = require("./free-port.cjs");

let port;
before(async () => start({ port: (port = await freePort()), unmatched: "block" }));
beforeEach(() => stub.reset());
after(() => stop());

function send(path, method, headers) {
  const options = { host: "127.0.0.1", port, method, path: `http://api.test${path}`, headers, agent: false };
  return new Promise((resolve, reject) => http.request(options, resolve).on("error", reject).end());
}
const get = async (path) => text(await send(path));

test("the first withArgs that matches wins", async () => {
  assert.match(require("sinon/package.json").version, /^1\.17\./);
  stub.http.withArgs(match.url(/^\/cart$/)).returns(respondWith.text("cart"));
  stub.http.withArgs(sinon.match.has("url", sinon.match("/ca"))).returns(respondWith.text("other"));

  assert.deepEqual([await get("/cart"), await get("/cat"), (await send("/")).statusCode], ["cart", "other", 501]);
  sinon.assert.calledWith(stub.http, match.url("/cat"));
  assert.throws(() => sinon.assert.calledWith(stub.http, match.url("/dog")), /url\("\/dog"\)/);
});

test("a preflight follows the request that it announces, and counts as no call", async () => {
  const headers = { origin: "http://app.test", "access-control-request-method": "PUT" };
  const allowed = async () => (await send("/user", "OPTIONS", headers)).statusCode < 300;
  assert.equal(await allowed(), false);
  stub.http.withArgs(match.url("/user")).onFirstCall().returns(respondWith.text("first"));

  assert.deepEqual([await allowed(), await get("/user"), await allowed()], [true, "first", false]);
  assert.equal(stub.http.callCount, 1);
});

test("import gives the same stubs", async () => {
  assert.equal((await import("mock-asap")).stub.http, stub.http);
});
