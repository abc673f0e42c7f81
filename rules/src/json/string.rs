//! Quoting and unquoting JSON strings.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserializer as _, Visitor};

pub(crate) fn quote(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// The length, with both quotes, of the string that `json` starts with.
pub(super) fn quoted_len(json: &[u8]) -> usize {
    let mut at = 1;
    while let Some(byte) = json.get(at) {
        match byte {
            b'"' => return at + 1,
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
    json.len()
}

/// The content of a valid string, in WTF-8: UTF-8 that also allows lone surrogates.
pub(super) fn decode(quoted: &str) -> Cow<'_, [u8]> {
    match quoted.as_bytes() {
        [b'"', plain @ .., b'"'] if !plain.contains(&b'\\') => Cow::Borrowed(plain),
        _ => serde_json::Deserializer::from_str(quoted)
            .deserialize_bytes(BytesVisitor)
            .unwrap_or_default()
            .into(),
    }
}

/// The content of a valid string, with U+FFFD for each lone surrogate.
pub(super) fn decode_lossy(quoted: &str) -> String {
    const SURROGATE_FIRST_BYTE: &[u8] = b"\xED";
    let mut text = String::new();
    for chunk in decode(quoted).utf8_chunks() {
        text.push_str(chunk.valid());
        if chunk.invalid() == SURROGATE_FIRST_BYTE {
            text.push(char::REPLACEMENT_CHARACTER);
        }
    }
    text
}

struct BytesVisitor;

impl Visitor<'_> for BytesVisitor {
    type Value = Vec<u8>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a string")
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Vec<u8>, E> {
        Ok(bytes.to_vec())
    }
}
