//! Strings, which remember the escapes that they came with.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use super::budget::{self, Charge, OVERHEAD};
use crate::json::string;

#[derive(Clone)]
pub(super) struct Text(Rc<TextParts>);

struct TextParts {
    content: String,
    quoted: Option<Box<str>>,
    charge: Charge,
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
        budget::check_string(content.len());
        let charge = Charge::new(OVERHEAD + content.len() + quoted.as_deref().map_or(0, str::len));
        Self(Rc::new(TextParts {
            content,
            quoted,
            charge,
        }))
    }

    pub(super) fn as_str(&self) -> &str {
        &self.0.content
    }

    pub(super) fn spelling(&self) -> Option<&str> {
        self.0.quoted.as_deref()
    }

    pub(super) fn append(&mut self, more: &str) {
        budget::check_string(self.as_str().len() + more.len());
        match Rc::get_mut(&mut self.0) {
            Some(parts) => {
                parts.charge.add(more.len());
                parts.content.push_str(more);
                parts.quoted = None;
            }
            None => *self = Self::new([self.as_str(), more].concat()),
        }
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
