import assert from "node:assert/strict";
import { test } from "node:test";
import { lostRustApi } from "../../scripts/compatibility/rust-api.js";
import { runRustdoc } from "../../scripts/compatibility/rustdoc.js";

/** @param {string} source @param {Record<string, string[]>} features */
function crate(source, features = {}) {
  return { rustdoc: runRustdoc(["-", "--crate-name=sample", "--edition=2024"], {}, source), features, dependencies: {} };
}

/** @param {string} released @param {string} current */
function losses(released, current) {
  return lostRustApi(crate(released), crate(current)).sort();
}

test("additions, moves, looser bounds and new names for parameters lose nothing", () => {
  const released = `
    mod old { pub struct Stub(u8); }
    pub use old::Stub;
    #[non_exhaustive] pub enum Fault { Reset }
    pub fn with<F: Fn(&Stub) + Send>(answer: F) {}`;
  const current = `
    mod new { #[derive(Clone)] pub struct Renamed(u16); }
    pub use new::Renamed as Stub;
    pub mod all { pub use crate::Stub as A; }
    #[non_exhaustive] pub enum Fault { Reset, Hang }
    pub const fn with<G>(responder: G) where G: Fn(&Stub) { loop {} }`;
  assert.deepEqual(losses(released, current), []);
});

test("a function that is gone, or has another parameter or result, is lost", () => {
  const released = "pub mod when { pub fn get() {} } pub struct S(()); impl S { pub fn port(&self, n: u16) {} pub fn id() -> u64 { 0 } }";
  const current = "pub mod when {} pub struct S(()); impl S { pub fn port(&self, n: u32) {} pub fn id() -> u32 { 0 } }";
  assert.deepEqual(losses(released, current), [
    "gone: fn S::id() -> u64",
    "gone: fn S::port(self: &S, u16)",
    "gone: fn when::get()",
    "gone: function when::get",
  ]);
});

test("a trait impl is lost, whether derived or automatic", () => {
  assert.deepEqual(losses("#[derive(Clone)] pub struct S(u8);", "pub struct S(*const u8);"), [
    "gone: impl clone::Clone for S",
    "gone: impl marker::Send for S",
    "gone: impl marker::Sync for S",
  ]);
});

test("a new bound, variant, field or trait method that users must supply is a loss", () => {
  const released = "pub fn f<T>(t: T) {} pub enum E { A } pub struct S { pub a: u8 } pub trait R {}";
  const current = "pub fn f<T: Send>(t: T) {} pub enum E { A, B } pub struct S { pub a: u8, pub b: u8 } pub trait R { fn m(&self); }";
  assert.deepEqual(losses(released, current), [
    "an exhaustive match on E now requires an arm for B",
    "fn f(T1) now requires T1: marker::Send",
    "the expression S { .. } now requires the field b",
    "the trait R now requires an implementation of m",
  ]);
});

test("a feature is lost, and so is its place among the defaults", () => {
  const [released, current] = [crate("", { default: ["cli"], cli: ["dep:clap"], tls: [] }), crate("", { default: [], cli: [] })];
  assert.deepEqual(lostRustApi(released, current), ["gone: feature default turns on cli", "gone: feature tls"]);
});

test("a new major version of a dependency is a loss only if its types are in the API", () => {
  const api = crate("pub mod http { pub struct Method; } pub fn method(_: http::Method) {}");
  const released = { ...api, dependencies: { http: "1.3.0", base64: "0.22.1" } };
  assert.deepEqual(lostRustApi(released, { ...api, dependencies: { http: "1.4.0", base64: "0.23.0" } }), []);
  assert.deepEqual(lostRustApi(released, { ...api, dependencies: { http: "2.0.0" } }), ["gone: the types of http 1"]);
});
