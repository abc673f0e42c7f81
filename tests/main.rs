//! Black-box tests, one module per topic. They share one binary, which is linked only once.

#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

mod support;

mod pass_through;
