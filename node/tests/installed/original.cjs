// One test for each part of the original API, as its users write them.

const assert = require("node:assert/strict");
const { once } = require("node:events");
const http = require("node:http");
const path = require("node:path");
const { text } = require("node:stream/consumers");
const { after, before, beforeEach, test } = require("node:test");
const { gzipSync } = require("node:zlib");
const mockAsap = require("mock-asap");
const { chromium } = require("playwright-core");
const sinon = require("sinon");
const { freePort } = require("./free-port.cjs");

const { stub, match, respondWith } = mockAsap;
let port, browser, page, origin;

const server = http.createServer(async (request, response) => {
  if (request.url !== "/echo") return response.end("real");
  const body = `{"id":12345678901234567890123,"price":1.10,"got":${await text(request)}}`;
  response.writeHead(200, { "content-type": "application/json", "content-encoding": "gzip" }).end(gzipSync(body));
});

before(async () => {
  await once(server.listen(0, "127.0.0.1"), "listening");
  origin = `http://127.0.0.1:${server.address().port}`;
  port = await freePort();
  await mockAsap.start({ port });
  browser = await chromium.launch({
    executablePath: process.env.CHROMIUM,
    args: [`--proxy-server=127.0.0.1:${port}`, "--proxy-bypass-list=<-loopback>", "--ignore-certificate-errors"],
  });
  page = await browser.newPage();
});

beforeEach(() => stub.reset());

after(async () => {
  await browser?.close();
  server.close();
  await mockAsap.stop();
});

const visit = async (url) => (await page.goto(url)).text();
const fetchInPage = (url, init) => page.evaluate(async ([url, init]) => (await fetch(url, init)).text(), [url, init]);

test("start and stop work on the module and detached, and a stub may come before the start", async () => {
  await mockAsap.stop();
  await assert.rejects(fetchInPage(origin));
  stub.https.returns(respondWith.text("early"));
  const { start, stop } = mockAsap;

  assert.equal(await start({ port }), undefined);
  assert.equal(await visit("https://shop.test/"), "early");

  assert.equal(await stop(), undefined);
  await mockAsap.start({ port });
});

test("stub.http and stub.https are Sinon stubs, and the last match wins", async () => {
  stub.http.returns(respondWith.text("plain"));
  stub.https.withArgs(match.url("/cart")).returns(respondWith.text("older"));
  const cart = stub.https.withArgs(match.url("/cart"));
  cart.returns(respondWith.text("later"));
  cart.onFirstCall().returns(respondWith.text("first"));

  assert.equal(await visit("http://shop.test/cart"), "plain");
  assert.equal(await visit("https://shop.test/cart"), "first");
  assert.equal(await visit("https://shop.test/cart"), "later");
  assert.equal(cart.callCount, 2);
  assert.ok(stub.https.calledWith(sinon.match.has("url", "/cart")));
});

test("matchers see the path and query, the whole URL, the method and headers", async () => {
  stub.https.returns(respondWith.text("none"));
  stub.https.withArgs(match.url("shop.test")).returns(respondWith.text("target"));
  stub.https.withArgs(match.url("https://cdn.test/a")).returns(respondWith.text("whole"));
  const put = sinon.match({ url: "/user?id=1", method: "PUT", headers: { "x-role": "admin", host: "api.test" } });
  stub.https.withArgs(put).returns(respondWith.text("put"));

  assert.equal(await visit("https://shop.test/"), "none");
  assert.equal(await visit("https://other.test/?from=shop.test"), "target");
  assert.equal(await visit("https://cdn.test/a/b"), "whole");
  assert.equal(await fetchInPage("https://api.test/user?id=1", { method: "PUT", headers: { "X-Role": "admin" } }), "put");
  assert.equal(stub.https.withArgs(put).callCount, 1, "the preflight is no call");
});

test("stub.reset goes back to the real server at once", async () => {
  stub.http.returns(respondWith.text("mocked"));
  assert.equal(await visit(origin), "mocked");
  stub.reset();
  assert.equal(await visit(origin), "real");
});

test("respondWith gives text, HTML, JSON, files and folders", async () => {
  const pictures = path.join(__dirname, "pictures");
  stub.https.withArgs(match.url("/page")).returns(respondWith.html('<img src="/logo"><img src="/public/pics/dot.svg">'));
  stub.https.withArgs(match.url("/logo")).returns(respondWith.file(path.join(pictures, "dot.svg")));
  stub.https.withArgs(match.url("/public/pics")).returns(respondWith.serveStatic("/public/pics", pictures));
  stub.https.withArgs(match.url("/1.json")).returns(respondWith.json({ hello: "world" }));
  stub.https.withArgs(match.url("/note")).returns(respondWith.text("<b>é</b>"));

  await page.goto("https://shop.test/page");
  assert.deepEqual(await page.$$eval("img", (images) => images.map((image) => image.naturalWidth)), [12, 12]);
  const json = await page.goto("https://shop.test/1.json");
  assert.deepEqual([json.headers()["content-type"], await json.text()], ["application/json", '{"hello":"world"}']);
  await page.goto("https://shop.test/note");
  assert.equal(await page.innerText("body"), "<b>é</b>");
});

test("respondWith.jsonTransformer edits either body, and keeps the numbers that it leaves alone", async () => {
  const [upgrade, censor] = [(json) => (json.plan = "pro"), (json) => delete json.secret];
  const echo = stub.http.withArgs(match.url("/echo"));
  echo.onCall(0).returns(respondWith.jsonTransformer(upgrade));
  echo.onCall(1).returns(respondWith.jsonTransformer(null, censor));
  await page.goto(origin);
  const post = () => fetchInPage("/echo", { method: "POST", body: '{"secret":1,"n":2.50}' });

  assert.equal(await post(), '{"id":12345678901234567890123,"price":1.10,"got":{"secret":1,"n":2.50},"plan":"pro"}');
  assert.equal(await post(), '{"id":12345678901234567890123,"price":1.10,"got":{"n":2.50}}');
});

test("a raw responder reads the request and writes the response, or passes", async () => {
  const responder = async ({ clientToProxyRequest: request, proxyToClientResponse: response, isSSL }, next) => {
    if (!isSSL) return next();
    response.setHeader("Content-Type", "text/plain");
    response.writeHead(201, { "X-Method": request.method });
    response.write("got ");
    response.end(await text(request));
  };
  stub.http.returns(responder);
  stub.https.returns(responder);

  assert.equal(await visit(origin), "real");
  const response = await page.goto("https://shop.test/");
  assert.deepEqual([response.status(), response.headers()["x-method"]], [201, "GET"]);
  assert.equal(await fetchInPage("/", { method: "POST", body: "a lamp" }), "got a lamp");
});
