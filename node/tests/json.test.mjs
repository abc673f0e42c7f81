import assert from "node:assert/strict";
import { test } from "node:test";
import { JsonDocument, stringify } from "../src/json.js";

const BIG = "12345678901234567890123";

function edited(text, edit) {
  const document = new JsonDocument(text);
  edit(document.value);
  return document.toString();
}

test("a document is read as JSON.parse reads it, and written back as it was", () => {
  const strings = String.raw`["\u00e9\"\\","",",:]}","\ud800"]`;
  for (const text of [`{"b":1.10,"2":${BIG},"1":[-0,1e999,1E2,{},[]],"__proto__":{"a":null}}`, strings, "1.0", "true"]) {
    assert.deepEqual(new JsonDocument(text).value, JSON.parse(text));
    assert.equal(edited(text, () => {}), text);
  }
  assert.equal(edited(' { "a" : [ 1.0 , 2 ] ,\r\n\t"b" : false } ', () => {}), '{"a":[1.0,2],"b":false}');
});

test("only what an edit changes is spelled anew", () => {
  const edit = (json) => {
    json.a += 1;
    json.c = undefined;
    json.d = 2n ** 64n;
  };
  assert.equal(edited('{"a":1.50,"b":1.50,"c":3}', edit), '{"a":2.5,"b":1.50,"d":18446744073709551616}');
});

test("values keep their spelling when they are moved or copied", () => {
  const [one, two] = ['{"id":9007199254740992}', '{"id":9007199254740993}'];
  assert.equal(edited(`[${one},${two}]`, (json) => json.reverse()), `[${two},${one}]`);
  assert.equal(edited('{"a":[1.0,2.00,3.000]}', (json) => (json.a = json.a.slice(1))), '{"a":[2.00,3.000]}');
  assert.equal(edited('{"a":{"p":1.10}}', (json) => (json.a = { ...json.a, q: 1 })), '{"a":{"p":1.10,"q":1}}');
  assert.equal(edited(`{"id":${BIG}}`, (json) => (json.ids = [json.id])), `{"id":${BIG},"ids":[${BIG}]}`);
});

test("new values are written as JSON.stringify writes them", () => {
  const value = { date: new Date(0), list: [undefined, NaN, () => {}], boxed: Object("a"), none: null, no: undefined };
  assert.equal(stringify(value), JSON.stringify(value));
});
