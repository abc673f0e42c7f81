//! Reads a body as text, although its label may be wrong and its end may be missing.

use std::borrow::Cow;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};
use http::HeaderMap;

use super::Charset;
use crate::{media_type, utf8_or_latin1};

impl Charset {
    /// The charset in which a body is read, unless that is UTF-8. It is the declared one, except
    /// that UTF-8 under a wrong label is recognized. `is_whole` is false for the start of a body.
    pub fn of_body(headers: &HeaderMap, body: &[u8], is_whole: bool) -> Option<Self> {
        Self::of_whole_text(headers).filter(|charset| !charset.may_be_utf8(body, is_whole))
    }

    /// The declared charset, unless the body has parts, each of which may have its own.
    pub(crate) fn of_whole_text(headers: &HeaderMap) -> Option<Self> {
        Self::of(headers).filter(|_| !media_type(headers).starts_with("multipart/"))
    }

    pub(crate) fn is_single_byte(self) -> bool {
        self.encoding.is_single_byte()
    }

    pub(crate) fn is_utf8(self) -> bool {
        self.encoding == UTF_8
    }

    pub(crate) fn is_utf16(self) -> bool {
        self.encoding == UTF_16LE || self.encoding == UTF_16BE
    }

    /// Many clients send UTF-8 under their platform's default label.
    fn may_be_utf8(self, bytes: &[u8], is_whole: bool) -> bool {
        if str::from_utf8(whole_characters(bytes, is_whole)).is_err() {
            return false;
        }
        if self.is_utf16() {
            let is_binary = |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
            return self.needs_mark && !bytes.iter().any(is_binary);
        }
        // Short text in a multi-byte charset is often valid UTF-8 by chance, and single-byte text
        // almost never.
        self.is_single_byte() || !is_whole || self.encoding.decode(bytes).2
    }

    /// Leaves out a character that is cut short.
    fn decode_start(self, start: &[u8]) -> String {
        let mut decoder = self.encoding.new_decoder();
        let room = decoder.max_utf8_buffer_length(start.len());
        let mut text = String::with_capacity(room.unwrap_or(0));
        _ = decoder.decode_to_string(start, &mut text, false);
        text
    }
}

/// The text that matchers see. For the start of a body, it is what the whole text is sure to start
/// with, whatever follows.
pub(crate) fn known_text(bytes: &[u8], declared: Option<Charset>, is_whole: bool) -> Cow<'_, str> {
    let as_utf8 = || utf8_or_latin1(whole_characters(bytes, is_whole));
    let Some(charset) = declared else {
        return as_utf8();
    };
    match (is_whole, charset.may_be_utf8(bytes, is_whole)) {
        (true, true) => as_utf8(),
        (true, false) => charset.decode(bytes),
        (false, false) => charset.decode_start(bytes).into(),
        // The rest will tell which reading is right.
        (false, true) => {
            let (mut text, other) = (charset.decode_start(bytes), as_utf8());
            let shared = text.bytes().zip(other.bytes()).take_while(|(a, b)| a == b);
            text.truncate(text.floor_char_boundary(shared.count()));
            text.into()
        }
    }
}

/// Drops a UTF-8 sequence that the bytes to come may complete.
fn whole_characters(bytes: &[u8], is_whole: bool) -> &[u8] {
    let is_cut_at = |at: &usize| {
        str::from_utf8(&bytes[*at..])
            .is_err_and(|error| error.valid_up_to() == 0 && error.error_len().is_none())
    };
    match (bytes.len().saturating_sub(3)..bytes.len()).find(is_cut_at) {
        Some(at) if !is_whole => &bytes[..at],
        _ => bytes,
    }
}
