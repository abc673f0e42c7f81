//! Strings that keep the escapes that they were written with.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use super::budget::{self, ALLOCATION_OVERHEAD, Allocation, StopError};
use crate::json::string;

#[derive(Clone)]
pub(super) struct Text(Rc<TextParts>);

struct TextParts {
    content: String,
    /// The original JSON text, if it has escapes.
    quoted: Option<Box<str>>,
    allocation: Allocation,
}

impl Text {
    pub(super) fn new(content: impl Into<String>) -> Self {
        Self::with_spelling(content.into(), None)
    }

    pub(super) fn from_quoted(quoted: &str) -> Self {
        let spelling = quoted.contains('\\').then(|| quoted.into());
        Self::with_spelling(string::decode_lossy(quoted), spelling)
    }

    fn with_spelling(content: String, quoted: Option<Box<str>>) -> Self {
        // jaq's conversions cannot fail. A string that is too long stops the run at its next step.
        budget::check_string_len(content.len()).ok();
        let allocation = Allocation::new(
            ALLOCATION_OVERHEAD + content.len() + quoted.as_deref().map_or(0, str::len),
        );
        Self(Rc::new(TextParts {
            content,
            quoted,
            allocation,
        }))
    }

    pub(super) fn as_str(&self) -> &str {
        &self.0.content
    }

    pub(super) fn spelling(&self) -> Option<&str> {
        self.0.quoted.as_deref()
    }

    pub(super) fn append(&mut self, more: &str) -> Result<(), StopError> {
        budget::check_string_len(self.as_str().len() + more.len())?;
        match Rc::get_mut(&mut self.0) {
            Some(parts) => {
                parts.allocation.grow(more.len())?;
                parts.content.push_str(more);
                parts.quoted = None;
            }
            None => *self = Self::new([self.as_str(), more].concat()),
        }
        budget::check_running()
    }
}

impl PartialEq for Text {
    fn eq(&self, other: &Self) -> bool {
        self.as_str() == other.as_str()
    }
}

impl Eq for Text {}

impl Hash for Text {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_str().hash(state);
    }
}
