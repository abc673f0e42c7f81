//! Parses header lines with httparse, into the `http` crate's types.

use bytes::Bytes;
use http::{HeaderMap, HeaderName, HeaderValue};

/// The headers of a block that ends with an empty line. `None` if one is malformed, or there are
/// more than `max_headers`.
pub(crate) fn parse(block: &Bytes, max_headers: usize) -> Option<HeaderMap> {
    let mut slots = slots_for(block, max_headers);
    match httparse::parse_headers(block, &mut slots).ok()? {
        httparse::Status::Complete((_, parsed)) => to_map(block, parsed),
        httparse::Status::Partial => None,
    }
}

/// The array that httparse needs for the headers of `head`, with at most `max_headers` slots.
pub(super) fn slots_for<'a>(head: &[u8], max_headers: usize) -> Vec<httparse::Header<'a>> {
    let lines = memchr::memchr_iter(b'\n', head).count();
    vec![httparse::EMPTY_HEADER; lines.min(max_headers)]
}

/// The values share the memory of `head`, from which they were `parsed`.
pub(super) fn to_map(head: &Bytes, parsed: &[httparse::Header<'_>]) -> Option<HeaderMap> {
    let mut headers = HeaderMap::try_with_capacity(parsed.len()).ok()?;
    for header in parsed {
        let name = HeaderName::from_bytes(header.name.as_bytes()).ok()?;
        let value = HeaderValue::from_maybe_shared(head.slice_ref(header.value))
            .or_else(|_| HeaderValue::from_bytes(&unfold(header.value)))
            .ok()?;
        headers.try_append(name, value).ok()?;
    }
    Some(headers)
}

/// Joins a value that uses obsolete line folding (RFC 9112, section 5.2).
fn unfold(value: &[u8]) -> Vec<u8> {
    let lines = value.split(|byte| *byte == b'\n').map(<[u8]>::trim_ascii);
    let lines: Vec<_> = lines.filter(|line| !line.is_empty()).collect();
    lines.join(&b' ')
}
