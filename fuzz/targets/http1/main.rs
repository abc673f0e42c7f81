//! The input is taken for a request head, a response head, a chunked body and a `Range`.

#![no_main]
// The proxy's files hold more than is called here.
#![allow(dead_code)]

#[path = "../../../proxy/src/http1/server/chunks.rs"]
mod chunks;
#[path = "../../../proxy/src/http1/head.rs"]
mod head;
#[path = "../../../proxy/src/http1/original.rs"]
mod original;
#[path = "../../../proxy/src/respond/range.rs"]
mod range;

mod bodies;
mod heads;
#[path = "../peer.rs"]
mod peer;
mod ranges;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    heads::check(data);
    bodies::check(data);
    ranges::check(data);
});
