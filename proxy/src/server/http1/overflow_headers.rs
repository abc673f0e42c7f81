//! Requests with more headers than hyper accepts by default.
//!
//! With a higher limit, hyper would allocate room for that many headers on every request, which
//! makes a stubbed request a tenth slower. So for such a head hyper gets only the headers that it
//! acts on, and all of them are parsed here.

use bytes::Bytes;
use http::HeaderMap;
use http::header::{CONNECTION, CONTENT_LENGTH, EXPECT, TRANSFER_ENCODING, UPGRADE};

use crate::protocol::http1::{head, header_block};

/// The default of hyper's `max_headers`, as its documentation gives it.
pub(super) const HYPER_MAX_HEADERS: usize = 100;

/// All the headers of such a request.
pub(super) struct OverflowHeaders(HeaderMap);

impl OverflowHeaders {
    /// If `head` has too many headers for hyper, returns them and a reduced head. A head that is
    /// invalid, or has more than `max_headers`, is left for hyper to refuse.
    pub(super) fn split(head: &[u8], max_headers: usize) -> Option<(Self, Vec<u8>)> {
        if head.len() < HYPER_MAX_HEADERS * "a:\n".len()
            || head::count_headers(head) <= HYPER_MAX_HEADERS
        {
            return None;
        }
        let block = Bytes::copy_from_slice(&head[memchr::memchr(b'\n', head)? + 1..]);
        let all = header_block::parse(&block, max_headers)?;
        let acted_on = all.iter().filter(|(name, _)| {
            matches!(
                **name,
                CONNECTION | CONTENT_LENGTH | EXPECT | TRANSFER_ENCODING | UPGRADE
            )
        });
        let mut reduced = [head::start_line(head), b"\r\n"].concat();
        head::encode_headers(
            &acted_on
                .map(|(name, value)| (name.clone(), value.clone()))
                .collect(),
            &mut reduced,
        );
        Some((Self(all), reduced))
    }

    /// Replaces the headers that hyper `parsed` with all of them. `Content-Length` stays as hyper
    /// left it, because hyper frames the body.
    pub(super) fn restore(mut self, parsed: &mut HeaderMap) {
        match parsed.get(CONTENT_LENGTH) {
            Some(length) => _ = self.0.insert(CONTENT_LENGTH, length.clone()),
            None => _ = self.0.remove(CONTENT_LENGTH),
        }
        *parsed = self.0;
    }
}
