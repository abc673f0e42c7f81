//! The charset of a body that is edited, found in the order in which a browser looks for it.

use std::borrow::Cow;

use http::header::CONTENT_TYPE;
use http::{HeaderMap, HeaderValue};

use super::{Syntax, TextEditError, html};
use crate::respond::own_charset;
use crate::{Charset, media_type, utf8_or_latin1};

/// A browser need not look further than this for a `<meta>` that names the charset.
const MAX_PRESCAN_BYTES: usize = 1024;

pub(super) struct Encoding {
    pub(super) syntax: Syntax,
    charset: Charset,
    mark_length: usize,
    is_from_meta: bool,
    /// Whether readers may differ on the charset, so that only escapes are right for them all.
    is_ambiguous: bool,
}

impl Encoding {
    pub(super) fn of(body: &[u8], headers: &HeaderMap) -> Self {
        let media_type = media_type(headers);
        let syntax = Syntax::of(&media_type).unwrap_or(Syntax::Plain);
        let mut encoding = Self {
            syntax,
            charset: Charset::utf8(),
            mark_length: 0,
            is_from_meta: false,
            is_ambiguous: false,
        };
        if let Some(marked) = Charset::of_mark(body) {
            (encoding.charset, encoding.mark_length) = marked;
            return encoding;
        }
        let labelled = Charset::label_in(&content_type(headers)).and_then(Charset::named);
        let declared = labelled.or_else(|| match syntax {
            Syntax::Html => html::meta_charset(body),
            Syntax::Xml | Syntax::Xhtml => own_charset(body, &media_type),
            Syntax::Css => css_charset(body),
            _ => None,
        });
        let has_utf8 = || body.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
        let is_valid = str::from_utf8(body).is_ok();
        encoding.charset = match declared {
            // Servers often put a legacy label on UTF-8, and legacy text is hardly ever valid UTF-8.
            Some(charset) if charset.is_single_byte() && is_valid && has_utf8() => Charset::utf8(),
            Some(charset) => charset.without_mark(),
            None if is_valid || has_utf8() => Charset::utf8(),
            None => Charset::latin1(),
        };
        encoding.is_from_meta = syntax == Syntax::Html && labelled.is_none() && declared.is_some();
        encoding.is_ambiguous = match syntax {
            Syntax::Html => declared.is_none() && body.is_ascii(),
            // Many clients read JSON as UTF-8 whatever its label.
            Syntax::Json => {
                encoding.charset.is_ascii_compatible() && encoding.charset != Charset::utf8()
            }
            _ => false,
        };
        encoding
    }

    /// The bytes to edit, which are in [`Self::working_charset`] and have no byte-order mark.
    pub(super) fn open<'a>(&self, body: &'a [u8]) -> Cow<'a, [u8]> {
        match self.has_shift_states() {
            true => (self.charset.decode_unmarked(body).into_owned().into_bytes()).into(),
            false => body[self.mark_length..].into(),
        }
    }

    /// Undoes [`Self::open`] for the edited bytes.
    pub(super) fn close(&self, body: &[u8], mut edited: Vec<u8>) -> Result<Vec<u8>, TextEditError> {
        if self.has_shift_states() {
            let text = String::from_utf8_lossy(&edited).replace(char::REPLACEMENT_CHARACTER, "?");
            return (self.charset.encode(&text)).map_err(|error| self.unwritable(error.character));
        }
        edited.splice(..0, body[..self.mark_length].iter().copied());
        Ok(edited)
    }

    pub(super) fn working_charset(&self) -> Charset {
        match self.has_shift_states() {
            true => Charset::utf8(),
            false => self.charset,
        }
    }

    pub(super) fn decode<'a>(&self, bytes: &'a [u8]) -> Cow<'a, str> {
        self.working_charset().decode_unmarked(bytes)
    }

    /// Whether a character must be escaped.
    pub(super) fn lacks(&self, character: char) -> bool {
        let mut buffer = [0; 4];
        let text = character.encode_utf8(&mut buffer);
        !character.is_ascii() && (self.is_ambiguous || self.charset.encode(text).is_err())
    }

    pub(super) fn unwritable(&self, character: char) -> TextEditError {
        let charset = self.charset.label();
        TextEditError::Unwritable { charset, character }
    }

    /// Names the charset in `Content-Type` if its `<meta>` is too far down to be sure to count.
    pub(super) fn keep_declared(&self, edited: &[u8], headers: &mut HeaderMap) {
        let Some(start) = edited.get(..MAX_PRESCAN_BYTES) else {
            return;
        };
        if self.is_from_meta
            && html::meta_charset(start).is_none()
            && let Some(charset) = html::meta_charset(edited)
            && let Ok(value) =
                HeaderValue::try_from(format!("text/html; charset={}", charset.label()))
        {
            headers.insert(CONTENT_TYPE, value);
        }
    }

    /// In ISO-2022-JP a byte's meaning depends on those before it, so bytes cannot be spliced.
    fn has_shift_states(&self) -> bool {
        !self.charset.is_ascii_compatible() && !self.charset.is_utf16()
    }
}

fn content_type(headers: &HeaderMap) -> Cow<'_, str> {
    utf8_or_latin1(headers.get(CONTENT_TYPE).map_or(&[], HeaderValue::as_bytes))
}

fn css_charset(css: &[u8]) -> Option<Charset> {
    let rest = css.strip_prefix(b"@charset \"")?;
    let label = rest.split(|byte| *byte == b'"').next()?;
    Charset::named(str::from_utf8(label).ok()?).filter(|charset| !charset.is_utf16())
}
