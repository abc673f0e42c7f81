//! Which charset each field of a form is in.

use std::borrow::Cow;

use crate::charset::{Charset, known_text};

/// A browser fills a field of this name with the form's charset (RFC 7578, section 4.6).
pub(super) const CHARSET_FIELD: &str = "_charset_";

/// A form's charsets. `None` is UTF-8.
pub(super) struct Charsets {
    /// From `Content-Type`.
    declared: Option<Charset>,
    /// The position and value of [`CHARSET_FIELD`].
    field: Option<(usize, Option<Charset>)>,
    /// Whether that field may still come.
    awaits_field: bool,
}

impl Charsets {
    pub(super) fn new(
        declared: Option<Charset>,
        field: Option<(usize, Option<Charset>)>,
        is_form_complete: bool,
        are_used: bool,
    ) -> Self {
        // A form's syntax is ASCII, so browsers send UTF-8 from a page in UTF-16.
        let usable = |charset: Option<Charset>| charset.filter(|it| are_used && !it.is_utf16());
        Self {
            declared: usable(declared),
            field: field.map(|(position, charset)| (position, usable(charset))),
            awaits_field: field.is_none() && !is_form_complete,
        }
    }

    pub(super) fn has_any(&self) -> bool {
        self.declared.is_some() || matches!(self.field, Some((_, Some(_))))
    }

    /// The known text of bytes in the field at `position`, and whether that is all of it.
    ///
    /// [`CHARSET_FIELD`] applies to an earlier field only if that is not UTF-8. Otherwise no field
    /// could be tested before the form's end.
    pub(super) fn read<'a>(
        &self,
        position: usize,
        bytes: &'a [u8],
        is_whole: bool,
    ) -> (Cow<'a, str>, bool) {
        let charset = match (self.field, str::from_utf8(bytes)) {
            (Some((at, charset)), _) if at < position => charset,
            _ if self.declared.is_some() => self.declared,
            (_, Ok(text)) if is_whole => return (text.into(), true),
            (field, _) if is_whole && !self.awaits_field => {
                field.and_then(|(_, charset)| charset.filter(|it| it.is_ascii_compatible()))
            }
            _ => {
                let ascii = bytes.iter().take_while(|byte| byte.is_ascii()).count();
                return (known_text(&bytes[..ascii], None, true), false);
            }
        };
        (known_text(bytes, charset, is_whole), is_whole)
    }
}
