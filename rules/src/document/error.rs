use std::fmt::Display;
use std::ops::Range;

/// An error in one part of a document. [`RuleError`](crate::RuleError) adds the file and line to
/// it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct DocumentError {
    /// The cause.
    pub message: String,
    /// How to fix it.
    pub hint: Option<String>,
    /// Its byte range in the decoded text.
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

    /// Adds advice on how to fix it.
    #[must_use]
    pub fn hint(mut self, text: impl Into<String>) -> Self {
        self.hint = Some(text.into());
        self
    }
}
