//! Reduces `Transfer-Encoding` to what every recipient reads in the same way.

use http::header::TRANSFER_ENCODING;
use http::{HeaderMap, HeaderValue};

use crate::headers;

/// Whether it says just `chunked`, or is absent, as in nearly every message.
pub(super) fn is_plain(headers: &HeaderMap) -> bool {
    let mut lines = headers.get_all(TRANSFER_ENCODING).iter();
    let is_chunked = |line: &HeaderValue| line.as_bytes().eq_ignore_ascii_case(b"chunked");
    lines.next().is_none_or(is_chunked) && lines.next().is_none()
}

/// Removes empty members and `identity`, which mean nothing, and repeats of `chunked`, which is
/// applied only once (RFC 9112, section 6.1).
pub(super) fn normalise(headers: &mut HeaderMap) {
    let mut codings: Vec<&str> = headers::list(headers, &TRANSFER_ENCODING)
        .filter(|coding| !coding.eq_ignore_ascii_case("identity"))
        .collect();
    codings.dedup_by(|a, b| a.eq_ignore_ascii_case("chunked") && a.eq_ignore_ascii_case(b));
    let line = HeaderValue::try_from(codings.join(", ")).ok();
    let line = line.filter(|line| !line.is_empty());
    headers::replace(headers, &TRANSFER_ENCODING, line.as_slice());
}

/// Whether another coding follows `chunked`. Browsers then read chunks, and the RFC says not to.
pub(super) fn is_ambiguous(headers: &HeaderMap) -> bool {
    let mut codings = headers::list(headers, &TRANSFER_ENCODING);
    codings.any(|coding| coding.eq_ignore_ascii_case("chunked")) && codings.next().is_some()
}
