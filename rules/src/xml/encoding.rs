//! Finds a document's encoding: its byte-order mark, or else its HTTP charset, or else its
//! declaration (RFC 7303, section 3.2).

use std::borrow::Cow;

use super::XmlError;
use super::error::Cause;
use crate::charset::{Charset, known_text};

/// First bytes that tell the encoding, and how many of them are a mark.
const SIGNATURES: [(&[u8], &str, usize); 5] = [
    (b"\xef\xbb\xbf", "utf-8", 3),
    (b"\xff\xfe", "utf-16le", 2),
    (b"\xfe\xff", "utf-16be", 2),
    (b"<\0", "utf-16le", 0),
    (b"\0<", "utf-16be", 0),
];

/// A body as text. For its start, that is right at least up to the last `>`.
pub(crate) fn decode<'a>(
    bytes: &'a [u8],
    content_type: &str,
    is_whole: bool,
) -> Result<Cow<'a, str>, XmlError> {
    let read = |bytes, label: Option<&str>| {
        let charset = label.and_then(Charset::named);
        known_text(bytes, charset.filter(|it| !it.is_utf8()), is_whole)
    };
    for (signature, label, mark) in SIGNATURES {
        if bytes.starts_with(signature) {
            return Ok(read(&bytes[mark..], Some(label)));
        }
        if !is_whole && signature.starts_with(bytes) {
            return Ok("".into());
        }
    }
    if let Some(label) = Charset::label_in(content_type).filter(|it| Charset::named(it).is_some()) {
        return Ok(read(bytes, Some(label)));
    }
    let Some(label) = declared_label(bytes) else {
        return Ok(read(bytes, None));
    };
    match Charset::named(label) {
        // The declaration was legible as ASCII, so it is wrong. .NET's `StringWriter` does this.
        Some(charset) if charset.is_utf16() => Ok(read(bytes, None)),
        Some(_) => Ok(read(bytes, Some(label))),
        None => Err(Cause::UnknownEncoding(label.to_owned()).into()),
    }
}

fn declared_label(bytes: &[u8]) -> Option<&str> {
    let rest = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = str::from_utf8(&rest[..memchr::memchr(b'>', rest)?]).ok()?;
    let (_, value) = declaration
        .strip_prefix(super::is_space)?
        .split_once("encoding")?;
    value.split(['"', '\'']).nth(1)
}
