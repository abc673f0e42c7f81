//! A body as far as the journal has it.

use std::sync::Arc;

use bytes::Bytes;
use http::HeaderMap;
use mock_asap_rules::{Charset, Multipart, Request};

/// A body as far as the journal has it, without content coding.
#[derive(Clone)]
pub struct Content {
    /// The bytes, from the start.
    pub bytes: Bytes,
    /// Whether they are all of it.
    pub is_whole: bool,
    /// There are too few bytes to decode, so they say nothing of the body.
    pub(super) may_be_coded: bool,
    pub(super) parts: Option<Arc<Multipart>>,
}

impl Content {
    /// A body that is all there.
    pub fn whole(bytes: Bytes) -> Self {
        Self {
            bytes,
            is_whole: true,
            may_be_coded: false,
            parts: None,
        }
    }

    /// The request with what is known of this body.
    pub(crate) fn add_to<'a>(&'a self, request: Request<'a>, json_depth: usize) -> Request<'a> {
        if self.is_whole {
            request.with_body(&self.bytes, json_depth)
        } else if self.may_be_coded {
            request
        } else {
            (request.with_body_start(&self.bytes, json_depth)).with_parts(self.parts.as_deref())
        }
    }

    /// The text, if the body is UTF-8.
    pub(super) fn utf8(&self) -> Option<&str> {
        match str::from_utf8(&self.bytes) {
            Ok(text) => Some(text),
            // Truncation has split the last character, and the rest is text.
            Err(error) if !self.is_whole && error.error_len().is_none() => {
                str::from_utf8(&self.bytes[..error.valid_up_to()]).ok()
            }
            Err(_) => None,
        }
    }

    /// The text, if the body is in another charset that `headers` declare. Some servers declare
    /// one for images too, so control characters rule that out.
    pub(super) fn text_in_charset(&self, headers: &HeaderMap) -> Option<String> {
        let charset = Charset::of_body(headers, &self.bytes, self.is_whole)?;
        let text = charset.decode(&self.bytes);
        let text = match text.strip_suffix(char::REPLACEMENT_CHARACTER) {
            Some(start) if !self.is_whole => start,
            _ => &text,
        };
        let is_binary = |c: char| {
            c == char::REPLACEMENT_CHARACTER || (c.is_ascii_control() && !c.is_ascii_whitespace())
        };
        (!text.contains(is_binary)).then(|| text.to_owned())
    }
}
