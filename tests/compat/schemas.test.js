import assert from "node:assert/strict";
import { test } from "node:test";
import { lostResponseFields, lostRoutes } from "../../scripts/compatibility/control-api.js";
import { lostRuleFields } from "../../scripts/compatibility/json-schema.js";

const RULES = {
  anyOf: [{ $ref: "#/definitions/stub" }, { type: "array", items: { $ref: "#/definitions/stub" } }],
  definitions: {
    stub: { type: "object", properties: { when: { $ref: "#/definitions/when" }, fault: { enum: ["reset", "hang"] } } },
    when: { type: "object", properties: { port: { type: ["integer", "string"] }, not: { allOf: [{ $ref: "#/definitions/when" }] } } },
  },
};

const API = {
  servers: [{ url: "/__mock" }],
  paths: {
    "/stubs/{id}": {
      parameters: [{ name: "id", in: "path", required: true, schema: { type: "string" } }],
      put: {
        parameters: [{ name: "keep", in: "query", schema: { enum: ["files"] } }],
        requestBody: { content: { json: { schema: { type: "object", properties: { count: { type: "integer" } } } } } },
        responses: { 200: { content: { json: { schema: { allOf: [{ $ref: "#/components/Stub" }], required: ["hits"] } } } } },
      },
    },
  },
  components: { Stub: { type: "object", properties: { hits: { type: "integer" }, outcome: { enum: ["passed"] } } } },
};

/** A copy with each piece of its JSON text replaced. @param {object} document @param {[string, string][]} edits */
function edited(document, ...edits) {
  let text = JSON.stringify(document);
  for (const [from, to] of edits) {
    assert.ok(text.includes(from), from);
    text = text.replaceAll(from, to);
  }
  return JSON.parse(text);
}

test("new rule fields and values, and a renamed definition, lose nothing", () => {
  const current = edited(RULES, ['"fault":', '"hold":{},"fault":'], ['"hang"', '"hang","close"'], ["stub", "rule"], ["integer", "number"]);
  assert.deepEqual(lostRuleFields(RULES, current), []);
});

test("a field that gains an object form loses nothing, whatever that form requires", () => {
  const current = edited(RULES, [',"string"]', ',"string","object"],"required":["number"],"properties":{"number":{}}']);
  assert.deepEqual(lostRuleFields(RULES, current), []);
});

test("a rule's field, value or type is lost, and a field may not become required", () => {
  for (const [from, to, loss] of [
    ['"not"', '"unless"', "gone: rules.when.not"],
    [',"hang"', "", 'rules.fault can no longer be "hang"'],
    [',"string"', "", "rules.when.port can no longer be string"],
    ['"when":{"type"', '"when":{"required":["port"],"type"', "rules.when.port is now required"],
  ]) {
    assert.equal(lostRuleFields(RULES, edited(RULES, [from, to]))[0], loss);
  }
});

test("new response fields and outcomes, and a renamed path parameter, lose nothing", () => {
  const current = edited(API, ["{id}", "{stub}"], ['"outcome":', '"name":{},"outcome":'], ['"passed"', '"passed","blocked"']);
  assert.deepEqual([...lostRoutes(API, current), ...lostResponseFields(API, current)], []);
});

test("a route, a parameter, its value or a request's field is lost", () => {
  for (const [from, to, loss] of [
    ['"put"', '"post"', "gone: PUT /__mock/stubs/{}"],
    ['"keep"', '"retain"', "gone: PUT /__mock/stubs/{} query parameter keep"],
    ['"files"', '"all"', 'PUT /__mock/stubs/{} query parameter keep can no longer be "files"'],
    ['"in":"query"', '"in":"query","required":true', "PUT /__mock/stubs/{} now requires the parameter keep"],
    ['"count"', '"limit"', "gone: PUT /__mock/stubs/{} json body.count"],
  ]) {
    const losses = lostRoutes(API, edited(API, [from, to]));
    assert.ok(losses.includes(loss), `${loss} is not in ${losses}`);
  }
});

test("a response's status, field, type or presence is lost", () => {
  const body = "PUT /__mock/stubs/{} -> 200 json body";
  for (const [from, to, loss] of [
    ['"200"', '"201"', "gone: PUT /__mock/stubs/{} -> 200"],
    ['"outcome"', '"result"', `gone: ${body}.outcome`],
    ['"hits":{"type":"integer"}', '"hits":{"type":["integer","null"]}', `${body}.hits may now be null`],
    ['["hits"]', "[]", `${body}.hits may now be absent`],
  ]) {
    const losses = lostResponseFields(API, edited(API, [from, to]));
    assert.ok(losses.includes(loss), `${loss} is not in ${losses}`);
  }
});
