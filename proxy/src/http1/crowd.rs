//! Heads with more fields than hyper takes by default.
//!
//! Raising its limit would make it clear room for that many on every message, which costs a tenth of
//! a stubbed request. So hyper gets only the fields that it acts on, and all are parsed here.

use http::header::{CONNECTION, CONTENT_LENGTH, EXPECT, TRANSFER_ENCODING, UPGRADE};
use http::{HeaderMap, HeaderName, HeaderValue};

use super::head;

pub(super) const HYPER_FIELDS: usize = 100;

/// All the fields of a crowded head.
pub(super) struct Crowd(HeaderMap);

impl Crowd {
    /// If `head` is crowded, its fields and a head for hyper. One that is invalid, or has more than
    /// `most_fields`, is left for hyper to refuse.
    pub(super) fn split(head: &[u8], most_fields: usize) -> Option<(Self, Vec<u8>)> {
        if head.len() < HYPER_FIELDS * "a:\n".len() || head::count_fields(head) <= HYPER_FIELDS {
            return None;
        }
        let all = parse(head, most_fields)?;
        let acted_on = all.iter().filter(|(name, _)| {
            matches!(
                **name,
                CONNECTION | CONTENT_LENGTH | EXPECT | TRANSFER_ENCODING | UPGRADE
            )
        });
        let mut thin = [head::start_line(head), b"\r\n"].concat();
        head::encode_fields(
            &acted_on
                .map(|(name, value)| (name.clone(), value.clone()))
                .collect(),
            &mut thin,
        );
        Some((Self(all), thin))
    }

    /// Puts all the fields in the place of those that hyper `parsed`. Its word on the length stands.
    pub(super) fn rejoin(mut self, parsed: &mut HeaderMap) {
        match parsed.get(CONTENT_LENGTH) {
            Some(length) => _ = self.0.insert(CONTENT_LENGTH, length.clone()),
            None => _ = self.0.remove(CONTENT_LENGTH),
        }
        *parsed = self.0;
    }
}

fn parse(head: &[u8], most_fields: usize) -> Option<HeaderMap> {
    let mut room = vec![httparse::EMPTY_HEADER; most_fields];
    let fields = if head.starts_with(b"HTTP/") {
        let mut response = httparse::Response::new(&mut room);
        // As lenient as the client's own settings.
        httparse::ParserConfig::default()
            .allow_obsolete_multiline_headers_in_responses(true)
            .allow_spaces_after_header_name_in_responses(true)
            .ignore_invalid_headers_in_responses(true)
            .parse_response(&mut response, head)
            .ok()?;
        &*response.headers
    } else {
        match httparse::parse_headers(&head[memchr::memchr(b'\n', head)? + 1..], &mut room).ok()? {
            httparse::Status::Complete((_, fields)) => fields,
            httparse::Status::Partial => return None,
        }
    };
    let mut all = HeaderMap::new();
    for field in fields {
        let unfolded: Vec<_> = field
            .value
            .split(|byte| *byte == b'\n')
            .map(<[u8]>::trim_ascii)
            .collect();
        let value = HeaderValue::from_bytes(&unfolded.join(&b' ')).ok()?;
        all.try_append(HeaderName::from_bytes(field.name.as_bytes()).ok()?, value)
            .ok()?;
    }
    Some(all)
}
