//! Writes a stub's text in the charset that its response declares.

use std::fmt::Write;

use memchr::memmem;

use crate::{Charset, EncodeError};

/// Browsers look this far for a `<meta>` that names the charset.
const MAX_PRESCAN_BYTES: usize = 1024;

/// What a body's bytes stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum BodyKind {
    /// They are sent as they are.
    #[default]
    Bytes,
    /// Text, in UTF-8.
    Text,
    /// JSON text, in UTF-8.
    Json,
}

impl BodyKind {
    /// The body in the charset that it and its content type declare, or `None` if that changes nothing.
    pub fn encode(self, body: &[u8], content_type: &str) -> Result<Option<Vec<u8>>, EncodeError> {
        let charset = declared_charset(body, content_type).filter(|_| self != Self::Bytes);
        let (Some(charset), Ok(text)) = (charset, str::from_utf8(body)) else {
            return Ok(None);
        };
        match (self, charset.is_ascii_compatible()) {
            (_, true) if text.is_ascii() => Ok(None),
            // Many clients read JSON as UTF-8 whatever its label. Escapes are right for them too.
            (Self::Json, true) => Ok(Some(escape_non_ascii(text).into_bytes())),
            _ => charset.encode(text).map(Some),
        }
    }
}

/// The charset of the content type. If that names none, an HTML or XML body may name its own.
pub(super) fn declared_charset(body: &[u8], content_type: &str) -> Option<Charset> {
    if Charset::label_in(content_type).is_some() {
        return Charset::in_content_type(content_type);
    }
    own_charset(body, content_type)
}

/// The charset of an XML declaration, or of an HTML `<meta>`.
pub(crate) fn own_charset(body: &[u8], content_type: &str) -> Option<Charset> {
    let media_type = content_type.split(';').next()?.trim().to_ascii_lowercase();
    let (tag, attribute): (&[u8], &[u8]) = match &*media_type {
        "text/html" => (b"<meta", b"charset"),
        xml if xml.ends_with("xml") => (b"<?xml", b"encoding"),
        _ => return None,
    };
    let start = body[..body.len().min(MAX_PRESCAN_BYTES)].to_ascii_lowercase();
    let label = memmem::find_iter(&start, tag).find_map(|at| {
        let tag = start[at..].split(|byte| *byte == b'>').next()?;
        let rest = &tag[memmem::find(tag, attribute)? + attribute.len()..];
        let value = rest.trim_ascii_start().strip_prefix(b"=")?;
        let mut words = value.split(|byte| b"\"' \t\r\n;/?".contains(byte));
        str::from_utf8(words.find(|word| !word.is_empty())?).ok()
    })?;
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    Charset::in_content_type(&format!(";charset={label}"))
        .filter(|charset| charset.is_ascii_compatible())
}

/// In JSON, such characters can stand only inside strings.
fn escape_non_ascii(json: &str) -> String {
    let mut escaped = String::with_capacity(json.len());
    for character in json.trim_start_matches('\u{feff}').chars() {
        match character.is_ascii() {
            true => escaped.push(character),
            false => push_escape(&mut escaped, character),
        }
    }
    escaped
}

/// Appends the `\u` escape of JSON and JavaScript.
pub(crate) fn push_escape(text: &mut String, character: char) {
    for unit in character.encode_utf16(&mut [0; 2]) {
        let _ = write!(text, "\\u{unit:04x}");
    }
}
