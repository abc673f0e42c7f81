use std::fmt::Display;
use std::ops::Range;

/// What is wrong with a part of a document, before its file and line are looked up.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct DocumentError {
    /// The cause.
    pub message: String,
    /// What would mend it.
    pub hint: Option<String>,
    /// Where, in bytes of the decoded text.
    pub(crate) span: Range<usize>,
    pub(crate) is_duplicate_key: bool,
}

impl DocumentError {
    /// An error at `span`.
    pub(crate) fn new(span: Range<usize>, message: impl Display) -> Self {
        Self {
            message: message.to_string(),
            hint: None,
            span,
            is_duplicate_key: false,
        }
    }

    /// Says what would mend it.
    #[must_use]
    pub fn hint(mut self, text: impl Into<String>) -> Self {
        self.hint = Some(text.into());
        self
    }
}
