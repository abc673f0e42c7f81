//! `replace` and `inject`: edits of a body's text that leave all its other bytes as they are.

mod csp;
mod encoding;
mod escape;
mod html;
mod inject;
mod outline;
mod replace;
mod splice;
mod substitution;
mod syntax;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use http::HeaderMap;

use self::encoding::Encoding;
use self::inject::Injection;
use self::replace::Replacement;
use self::splice::Splicer;
pub use self::syntax::Syntax;
use crate::document::{DocumentError, Fields};

/// The replacements and the injection of one edit, compiled once.
#[derive(Debug)]
pub struct TextEdit {
    replacements: Vec<Replacement>,
    injection: Option<Injection>,
}

/// Why text could not be edited.
#[derive(Debug, thiserror::Error)]
pub enum TextEditError {
    /// The result is larger than this many bytes.
    #[error("the edited text is larger than {0} bytes")]
    TooLarge(usize),
    /// The body's charset lacks a character, and its type has no escape for it.
    #[error("its charset, {charset}, has no {character:?}")]
    Unwritable {
        /// The charset's name.
        charset: &'static str,
        /// The character.
        character: char,
    },
    /// The system gave no random bytes.
    #[error("no nonce could be made: {0}")]
    Nonce(getrandom::Error),
}

impl TextEdit {
    pub(crate) fn read(fields: Fields<'_>) -> Result<Self, DocumentError> {
        let replacements = fields.read_with("replace", Replacement::read_list)?;
        Ok(Self {
            replacements: replacements.unwrap_or_default(),
            injection: fields.read_with("inject", Injection::read)?,
        })
    }

    /// Whether it can change text that is not HTML.
    pub fn replaces(&self) -> bool {
        !self.replacements.is_empty()
    }

    /// The edited body, or `None` if nothing was found to change. `headers` are those of its
    /// message, and are changed where the new body needs that.
    pub fn apply(
        &self,
        body: &[u8],
        headers: &mut HeaderMap,
        max_bytes: usize,
    ) -> Result<Option<Vec<u8>>, TextEditError> {
        let encoding = Encoding::of(body, headers);
        let mut bytes = encoding.open(body);
        let mut is_changed = false;
        for replacement in &self.replacements {
            let text = encoding.decode(&bytes);
            let mut splicer = Splicer::new(&bytes, &text, &encoding, max_bytes);
            if replacement.apply(&text, &mut splicer)? {
                (bytes, is_changed) = (Cow::Owned(splicer.finish()?), true);
            }
        }
        // It comes last, so that no replacement changes what is injected.
        if let Some(injection) = &self.injection
            && encoding.syntax.is_html()
        {
            let text = encoding.decode(&bytes);
            let mut splicer = Splicer::new(&bytes, &text, &encoding, max_bytes);
            injection.apply(&text, encoding.syntax, headers, &mut splicer)?;
            (bytes, is_changed) = (Cow::Owned(splicer.finish()?), true);
        }
        if !is_changed {
            return Ok(None);
        }
        let edited = encoding.close(body, bytes.into_owned())?;
        if edited.len() > max_bytes {
            return Err(TextEditError::TooLarge(max_bytes));
        }
        encoding.keep_declared(&edited, headers);
        Ok(Some(edited))
    }
}
