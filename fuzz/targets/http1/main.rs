//! The input is taken for a request head, a response head, a chunked body and a `Range`.

#![no_main]

mod bodies;
mod heads;
mod ranges;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    heads::check(data);
    bodies::check(data);
    ranges::check(data);
});
