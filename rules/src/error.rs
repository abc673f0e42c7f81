mod excerpt;

use std::fmt;

use crate::document::DocumentError;
use crate::place::{Locator, Place};

/// Why rules could not be loaded.
///
/// It displays as `file:line:column: message`, then the line with a caret, then a hint. Control
/// characters from the user's text are escaped throughout, so it is safe to print.
#[derive(Clone, Debug)]
pub struct RuleError(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    message: String,
    hint: Option<String>,
    place: Option<Place>,
    excerpt: Option<String>,
    is_duplicate_key: bool,
}

impl RuleError {
    /// The cause. Where there is no [`place`](Self::place), it names the file or the field.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// How to fix it.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    /// Where the error is. `None` if the rules did not come from text, or could not be read at all.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// Whether the cause is a map that has the same key twice.
    pub fn is_duplicate_key(&self) -> bool {
        self.0.is_duplicate_key
    }

    pub(crate) fn new(message: &str) -> Self {
        Self(Box::new(Details {
            message: printable(message),
            hint: None,
            place: None,
            excerpt: None,
            is_duplicate_key: false,
        }))
    }

    pub(crate) fn in_text(cause: DocumentError, file: &str, text: &str) -> Self {
        let place = Locator::new(file, text).place(cause.span.start);
        let mut error = Self::from_document(&cause, &cause.message);
        error.0.excerpt = Some(excerpt::render(text, cause.span, place.line));
        error.0.place = Some(place);
        error
    }

    /// An error in a document that has no source text. `path` names the field, and may be empty.
    pub(crate) fn at_path(error: &DocumentError, path: &str) -> Self {
        let separator = if path.is_empty() { "" } else { ": " };
        Self::from_document(error, &format!("{path}{separator}{error}"))
    }

    fn from_document(cause: &DocumentError, message: &str) -> Self {
        let mut error = Self::new(message).with_hint(cause.hint.as_deref());
        error.0.is_duplicate_key = cause.is_duplicate_key;
        error
    }

    pub(crate) fn with_hint(mut self, hint: Option<&str>) -> Self {
        self.0.hint = hint.map(printable);
        self
    }
}

impl fmt::Display for RuleError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = self.place() {
            write!(f, "{place}: ")?;
        }
        f.write_str(self.message())?;
        if let Some(excerpt) = &self.0.excerpt {
            write!(f, "\n{excerpt}")?;
        }
        if let Some(hint) = self.hint() {
            write!(f, "\nhint: {hint}")?;
        }
        Ok(())
    }
}

impl std::error::Error for RuleError {}

/// Escapes and truncates `text` to one line that is safe to print to a terminal.
pub(crate) fn printable(text: &str) -> String {
    let mut chars = text.chars();
    let mut line = String::new();
    for c in chars.by_ref().take(1000) {
        if is_hidden(c) {
            line.extend(c.escape_default());
        } else {
            line.push(c);
        }
    }
    if chars.next().is_some() {
        line.push_str("...");
    }
    line
}

/// Whether a character is invisible, looks like a plain space, or changes how other text is shown.
fn is_hidden(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{a0}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202f}' | '\u{2060}'..='\u{2069}' | '\u{feff}')
}
