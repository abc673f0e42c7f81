//! HTTP/2 frames, flow control and limits, for both sides of the proxy.
//!
//! This uses `h2`, hyper's own engine, directly: hyper neither sends nor reports interim responses
//! on HTTP/2, which `Expect: 100-continue` and early hints need.

pub(crate) mod flow_control;
mod frame;
mod frame_reader;
pub mod huffman;
pub mod path_repair;

use http::HeaderMap;
use http::header::{TE, TRANSFER_ENCODING};

pub use self::frame_reader::FrameReader;
use crate::config::Limits;
use crate::headers;

pub(crate) const STREAM_WINDOW: u32 = 1 << 20;
pub(crate) const MAX_STREAMS: u32 = 256;
/// Room for every stream's window, so that a stalled stream never blocks the others.
pub(crate) const CONNECTION_WINDOW: u32 = STREAM_WINDOW * (MAX_STREAMS + 1);

/// The head size that `h2` accepts. It is above our limit, so that the error is ours and can name
/// the flag.
pub(crate) fn header_list_size(limits: &Limits) -> u32 {
    // HTTP/2 counts 32 bytes of overhead for each header.
    u32::try_from(2 * (limits.header_size + 32 * limits.header_fields)).unwrap_or(u32::MAX)
}

pub(crate) fn header_size(headers: &HeaderMap) -> usize {
    headers
        .iter()
        .map(|(name, value)| name.as_str().len() + value.len() + ": \r\n".len())
        .sum()
}

/// Removes the connection-specific headers, which HTTP/2 forbids (RFC 9113, section 8.2.2).
pub(crate) fn remove_connection_headers(headers: &mut HeaderMap) {
    let wants_trailers = headers.get(TE).is_some_and(|value| value == "trailers");
    headers::remove_where(headers, |name| {
        name == TRANSFER_ENCODING
            || (headers::is_hop_by_hop(name) && !(name == TE && wants_trailers))
    });
}
