//! HTTP/2 on both sides of the proxy.
//!
//! This uses `h2`, hyper's own engine, directly: hyper neither sends nor reports interim responses
//! on HTTP/2, which `Expect: 100-continue` and early hints need.

pub(crate) mod client;
mod flow;
mod frame;
mod gate;
mod huffman;
mod linger;
mod path_repair;
pub(crate) mod server;

use http::HeaderMap;
use http::header::{TE, TRANSFER_ENCODING};

use crate::config::Limits;
use crate::fields;

const STREAM_WINDOW: u32 = 1 << 20;
const MOST_STREAMS: u32 = 256;
/// Room for every stream's window, so that a stalled stream never holds up the others.
const CONNECTION_WINDOW: u32 = STREAM_WINDOW * (MOST_STREAMS + 1);

/// What `h2` is told to accept: more than the limit, so that the refusal can be ours and name it.
fn header_list_size(limits: &Limits) -> u32 {
    // HTTP/2 counts 32 bytes of overhead for each field.
    u32::try_from(2 * (limits.header_size + 32 * limits.header_fields)).unwrap_or(u32::MAX)
}

fn header_size(headers: &HeaderMap) -> usize {
    headers
        .iter()
        .map(|(name, value)| name.as_str().len() + value.len() + ": \r\n".len())
        .sum()
}

/// RFC 9113, section 8.2.2.
fn remove_connection_fields(headers: &mut HeaderMap) {
    let wants_trailers = headers.get(TE).is_some_and(|value| value == "trailers");
    fields::remove_where(headers, |name| {
        name == TRANSFER_ENCODING
            || (fields::is_hop_by_hop(name) && !(name == TE && wants_trailers))
    });
}
