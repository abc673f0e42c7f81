//! From what httparse has found to the `http` crate's types.

use bytes::Bytes;
use http::{HeaderMap, HeaderName, HeaderValue};

/// The fields of a block that ends with an empty line. `None` if one is malformed, or there are
/// more than `most`.
pub(super) fn block(block: &Bytes, most: usize) -> Option<HeaderMap> {
    let mut room = room_for(block, most);
    match httparse::parse_headers(block, &mut room).ok()? {
        httparse::Status::Complete((_, found)) => fields(block, found),
        httparse::Status::Partial => None,
    }
}

/// Where httparse can put the fields of `head`, or `most` of them.
pub(super) fn room_for<'a>(head: &[u8], most: usize) -> Vec<httparse::Header<'a>> {
    let lines = memchr::memchr_iter(b'\n', head).count();
    vec![httparse::EMPTY_HEADER; lines.min(most)]
}

/// The values share the memory of the `head` that they were `found` in.
pub(super) fn fields(head: &Bytes, found: &[httparse::Header<'_>]) -> Option<HeaderMap> {
    let mut fields = HeaderMap::try_with_capacity(found.len()).ok()?;
    for field in found {
        let name = HeaderName::from_bytes(field.name.as_bytes()).ok()?;
        let value = HeaderValue::from_maybe_shared(head.slice_ref(field.value))
            .or_else(|_| HeaderValue::from_bytes(&unfolded(field.value)))
            .ok()?;
        fields.try_append(name, value).ok()?;
    }
    Some(fields)
}

/// RFC 9112, section 5.2.
fn unfolded(value: &[u8]) -> Vec<u8> {
    let lines = value.split(|byte| *byte == b'\n').map(<[u8]>::trim_ascii);
    lines.collect::<Vec<_>>().join(&b' ')
}
