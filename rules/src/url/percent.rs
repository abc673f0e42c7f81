//! Normalizes percent-encoding, because clients differ in which characters they encode.

use std::borrow::Cow;
use std::fmt::Write;

/// These mean something else when they are encoded: `%2F` is not `/`.
const DELIMITERS: &str = "/?#%&=+;";

/// Percent-decodes a part of a URL. Delimiters, control characters and bytes that are not UTF-8
/// stay encoded, in upper case.
pub(crate) fn normalize(text: &str) -> Cow<'_, str> {
    if memchr::memchr(b'%', text.as_bytes()).is_none() {
        return Cow::Borrowed(text);
    }
    let mut normal = String::with_capacity(text.len());
    let mut decoded = Vec::new();
    let mut rest = text;
    while let Some((plain, _)) = rest.split_once('%') {
        normal.push_str(plain);
        rest = &rest[plain.len()..];
        decoded.clear();
        while let Some(byte) = leading_escape(rest) {
            decoded.push(byte);
            rest = &rest[3..];
        }
        if decoded.is_empty() {
            normal.push('%');
            rest = &rest[1..];
        }
        push_decoded(&mut normal, &decoded);
    }
    normal.push_str(rest);
    Cow::Owned(normal)
}

fn leading_escape(text: &str) -> Option<u8> {
    let [b'%', high, low, ..] = *text.as_bytes() else {
        return None;
    };
    let digit = |byte| char::from(byte).to_digit(16);
    u8::try_from(digit(high)? * 16 + digit(low)?).ok()
}

fn push_decoded(normal: &mut String, decoded: &[u8]) {
    for chunk in decoded.utf8_chunks() {
        for c in chunk.valid().chars() {
            if c.is_ascii_control() || DELIMITERS.contains(c) {
                push_escape(normal, c as u8);
            } else {
                normal.push(c);
            }
        }
        for byte in chunk.invalid() {
            push_escape(normal, *byte);
        }
    }
}

fn push_escape(normal: &mut String, byte: u8) {
    // Writing to a string cannot fail.
    let _ = write!(normal, "%{byte:02X}");
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_keeps_its_meaning_is_decoded() {
        for (sent, normal) in [
            ("/caf%c3%A9", "/café"),
            ("%7B%22a%22%3a%201%7d", "{\"a\": 1}"),
            ("a%2fb%3f%2541%0a", "a%2Fb%3F%2541%0A"),
            ("%ff%41%c3", "%FFA%C3"),
            ("100%é%4", "100%é%4"),
        ] {
            assert_eq!(normalize(sent), normal);
        }
    }
}
