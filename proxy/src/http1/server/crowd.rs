//! Heads with more fields than hyper takes by default.
//!
//! Raising its limit would make it clear room for that many on every message, which costs a tenth of
//! a stubbed request. So hyper gets only the fields that it acts on, and all are parsed here.

use bytes::Bytes;
use http::HeaderMap;
use http::header::{CONNECTION, CONTENT_LENGTH, EXPECT, TRANSFER_ENCODING, UPGRADE};

use crate::http1::{head, parse};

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
        let block = Bytes::copy_from_slice(&head[memchr::memchr(b'\n', head)? + 1..]);
        let all = parse::block(&block, most_fields)?;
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
