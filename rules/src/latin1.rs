//! Turns bytes that may not be UTF-8 into text.

use std::borrow::Cow;

/// Decodes UTF-8, and each invalid byte as Latin-1, which is what old clients put in headers.
///
/// This is the text that the matchers see for a header value or a body.
pub fn utf8_or_latin1(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(char::from));
    }
    Cow::Owned(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_invalid_bytes_of_a_mixed_value_are_latin1() {
        assert_eq!(utf8_or_latin1(b"caf\xc3\xa9 caf\xe9"), "café café");
    }
}
