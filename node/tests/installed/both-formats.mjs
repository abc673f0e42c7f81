import assert from "node:assert/strict";
import { createRequire } from "node:module";
import mockAsap, * as imported from "mock-asap";
import sinon from "sinon";
import { freePort } from "./free-port.cjs";

const require = createRequire(import.meta.url);
const required = require("mock-asap");
assert.deepEqual({ ...imported }, { ...required, default: mockAsap });
assert.equal(mockAsap, required);

const port = await freePort();
await required.start({ port });
imported.stub.http.withArgs(sinon.match.has("url", sinon.match("/esm"))).returns(imported.respondWith.text("esm"));
required.stub.http.withArgs(require("sinon").match.has("url", "/cjs")).returns(required.respondWith.text("cjs"));
const both = sinon.match.has("method", "GET").and(imported.match.url("/both"));
imported.stub.http.withArgs(both).returns(imported.respondWith.text("both"));

for (const name of ["esm", "cjs", "both"]) {
  assert.equal(await (await fetch(`http://127.0.0.1:${port}/${name}`)).text(), name);
}
sinon.assert.calledWith(required.stub.http, sinon.match({ url: "/cjs" }));
await imported.stop();
