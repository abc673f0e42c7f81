//! The charset that a message declares, in which its text is read and written.

mod offsets;
mod reading;

use std::borrow::Cow;

use encoding_rs::{EncoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use http::HeaderMap;
use http::header::CONTENT_TYPE;

pub(crate) use self::offsets::Offsets;
pub(crate) use self::reading::known_text;
use crate::utf8_or_latin1;

/// A charset, with the meaning that browsers give its label. So ISO-8859-1 is Windows-1252.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Charset {
    encoding: &'static Encoding,
    /// Plain `utf-16` leaves the byte order to a mark at the start (RFC 2781, section 3.3).
    needs_mark: bool,
}

/// Why text cannot be written in a charset.
#[derive(Debug, thiserror::Error)]
#[error("{charset} has no {character:?}")]
pub struct EncodeError {
    charset: &'static str,
    /// The first character that the charset lacks.
    pub character: char,
}

impl Charset {
    /// The charset of the `Content-Type` header, unless that is UTF-8, missing or unknown.
    pub fn of(headers: &HeaderMap) -> Option<Self> {
        Self::in_content_type(&utf8_or_latin1(headers.get(CONTENT_TYPE)?.as_bytes()))
    }

    /// The charset that a media type's parameters name, unless that is UTF-8, missing or unknown.
    pub fn in_content_type(content_type: &str) -> Option<Self> {
        Self::named(Self::label_in(content_type)?).filter(|charset| charset.encoding != UTF_8)
    }

    /// The value of a media type's `charset` parameter.
    pub fn label_in(content_type: &str) -> Option<&str> {
        content_type.split(';').skip(1).find_map(|parameter| {
            let (name, value) = parameter.split_once('=')?;
            (name.trim().eq_ignore_ascii_case("charset")).then(|| value.trim().trim_matches('"'))
        })
    }

    /// The charset with this label, if browsers know it.
    pub fn named(label: &str) -> Option<Self> {
        Some(Self {
            encoding: Encoding::for_label_no_replacement(label.as_bytes())?,
            needs_mark: label.trim().eq_ignore_ascii_case("utf-16"),
        })
    }

    /// Whether ASCII text has the same bytes in it as in UTF-8.
    pub fn is_ascii_compatible(self) -> bool {
        self.encoding.is_ascii_compatible()
    }

    /// A byte-order mark overrules the charset, and invalid bytes become U+FFFD.
    pub fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        self.encoding.decode(bytes).0
    }

    /// The text's bytes in this charset.
    pub fn encode(self, text: &str) -> Result<Vec<u8>, EncodeError> {
        // encoding_rs writes no UTF-16, because browsers never send it.
        let unit_bytes = match self.encoding {
            encoding if encoding == UTF_16LE => u16::to_le_bytes,
            encoding if encoding == UTF_16BE => u16::to_be_bytes,
            _ => return self.encode_bytewise(text),
        };
        let mark = (self.needs_mark && !text.starts_with('\u{feff}')).then_some(0xFEFF);
        let units = mark.into_iter().chain(text.encode_utf16());
        Ok(units.flat_map(unit_bytes).collect())
    }

    fn encode_bytewise(self, mut text: &str) -> Result<Vec<u8>, EncodeError> {
        let (mut encoder, mut bytes) = (self.encoding.new_encoder(), Vec::new());
        loop {
            // The extra room is for an escape sequence, so that each round makes progress.
            bytes.reserve(text.len() + 16);
            let (result, read) =
                encoder.encode_from_utf8_to_vec_without_replacement(text, &mut bytes, true);
            match result {
                EncoderResult::InputEmpty => return Ok(bytes),
                EncoderResult::OutputFull => text = &text[read..],
                EncoderResult::Unmappable(character) => {
                    let charset = self.encoding.name();
                    return Err(EncodeError { charset, character });
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_written_and_read_in_the_declared_charset() {
        let cases: [(&str, &str, &[u8]); 4] = [
            ("text/plain; charset=ISO-8859-1", "Köln", b"K\xf6ln"),
            (
                "a/b;x=y; Charset=\"Shift_JIS\"",
                "日本",
                b"\x93\xfa\x96\x7b",
            ),
            ("a/b;charset=utf-16be", "ö", b"\x00\xf6"),
            ("a/b;charset=utf-16", "ö", b"\xff\xfe\xf6\x00"),
        ];
        for (content_type, text, bytes) in cases {
            let charset = Charset::in_content_type(content_type).unwrap();
            assert_eq!(charset.encode(text).unwrap(), bytes, "{content_type}");
            assert_eq!(charset.decode(bytes), text, "{content_type}");
        }
    }

    #[test]
    fn utf8_and_unknown_labels_need_no_conversion() {
        for content_type in ["a/b", "a/b; charset=UTF8", "a/b; charset=binary"] {
            assert_eq!(Charset::in_content_type(content_type), None);
        }
    }

    #[test]
    fn a_character_that_the_charset_lacks_is_named() {
        let error = Charset::named("latin1").unwrap().encode("a日").unwrap_err();
        assert_eq!(error.character, '日');
    }
}
