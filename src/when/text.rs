//! The ways to match a piece of text.

use crate::document::{Document, Field};

/// How a field is matched: a [`Test`], or a plain string for the field's default test.
#[derive(Clone, Debug)]
#[must_use]
pub struct Text(Document);

/// An explicit way to match text, such as [`prefix`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Test(Document);

impl Test {
    /// Makes the test case-insensitive.
    pub fn ignore_case(mut self) -> Self {
        self.0.set(&["ignore_case"], true);
        self
    }
}

/// The text is exactly this.
pub fn equals(text: impl Into<String>) -> Test {
    Test(Document::of("equals", text.into()))
}

/// The text contains this.
pub fn contains(text: impl Into<String>) -> Test {
    Test(Document::of("contains", text.into()))
}

/// The text starts with this.
pub fn prefix(text: impl Into<String>) -> Test {
    Test(Document::of("prefix", text.into()))
}

/// The text ends with this.
pub fn suffix(text: impl Into<String>) -> Test {
    Test(Document::of("suffix", text.into()))
}

/// The text matches this glob pattern.
pub fn glob(pattern: impl Into<String>) -> Test {
    Test(Document::of("glob", pattern.into()))
}

/// The text contains a match of this regular expression.
pub fn regex(pattern: impl Into<String>) -> Test {
    Test(Document::of("regex", pattern.into()))
}

/// The request does not have the header, parameter or other value.
pub fn absent() -> Test {
    Test(Document::of("absent", true))
}

/// The request has the header, parameter or other value, whatever it contains.
pub fn present() -> Test {
    Test(Document::of("absent", false))
}

impl From<Test> for Text {
    fn from(test: Test) -> Self {
        Self(test.0)
    }
}

impl From<String> for Text {
    fn from(text: String) -> Self {
        Self(text.into_document())
    }
}

impl From<&String> for Text {
    fn from(text: &String) -> Self {
        text.clone().into()
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<http::Method> for Text {
    fn from(method: http::Method) -> Self {
        method.as_str().into()
    }
}

impl Field for Text {
    fn into_document(self) -> Document {
        self.0
    }
}
