//! Undoes charset decoding. A HAR file stores text, which each tool decodes from the body in its
//! own way.

use bytes::Bytes;
use http::header::{CONTENT_LENGTH, CONTENT_TYPE};
use http::{HeaderMap, HeaderValue};

use crate::media_type;

/// The characters for the bytes 0x80 to 0x9F in Windows-1252. The others are as in Latin-1.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// Returns a body, and adjusts the content type, so that a client decodes the same text as it did
/// from the real server.
pub(super) fn restore(saved: Bytes, headers: &mut HeaderMap) -> Bytes {
    let Ok(text) = str::from_utf8(&saved) else {
        return saved;
    };
    let declared = headers.get(CONTENT_TYPE).map(HeaderValue::to_str);
    let declared = declared.and_then(Result::ok).unwrap_or_default();
    let media_type = media_type(headers);
    let is_as_sent = (headers.get(CONTENT_LENGTH)).is_some_and(|n| *n == text.len().to_string());
    match declared.to_ascii_lowercase().split_once("charset=") {
        _ if is_as_sent => {}
        Some((_, charset))
            if !charset.contains("utf-8") && (!text.is_ascii() || charset.contains("utf-16")) =>
        {
            if let Ok(value) = format!("{media_type}; charset=utf-8").try_into() {
                headers.insert(CONTENT_TYPE, value);
            }
        }
        None if !text.is_ascii() && !media_type.contains("json") => {
            return undo_single_byte_decoding(text).unwrap_or(saved);
        }
        _ => {}
    }
    saved
}

/// When no charset is declared, Chromium and mitmproxy decode UTF-8 as one character per byte. This
/// reverses that. Real single-byte text is almost never valid UTF-8, so it is left alone.
fn undo_single_byte_decoding(text: &str) -> Option<Bytes> {
    let byte = |c: char| {
        let high = || {
            (0x80..=0x9F)
                .zip(WINDOWS_1252.chars())
                .find(|(_, w)| *w == c)
        };
        u8::try_from(c).ok().or_else(|| Some(high()?.0))
    };
    let bytes: Vec<u8> = text.chars().map(byte).collect::<Option<_>>()?;
    String::from_utf8(bytes).ok().map(Bytes::from)
}
