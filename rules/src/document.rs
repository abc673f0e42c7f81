//! A rule document as a tree that remembers where each value was written.
//!
//! YAML and JSON are read into this one tree. Serde is not used, as it would lose the positions
//! and the spelling of numbers.

mod convert;
mod duplicates;
pub(crate) mod encoding;
mod error;
mod fields;
pub(crate) mod jsonc;
mod lookup;
mod number;
pub(crate) mod yaml;

use std::fmt::Display;
use std::ops::{Range, RangeInclusive};
use std::str::FromStr;

pub use error::DocumentError;
pub use fields::Fields;

/// A value and its position in the document.
#[derive(Clone, Debug)]
pub struct Node {
    /// The value.
    pub(crate) value: Value,
    /// Its byte range in the decoded text.
    pub(crate) span: Range<usize>,
    /// How a YAML boolean was written, such as `True`. It matters when the value is used as text.
    spelling: Option<&'static str>,
}

/// The kinds of value that YAML and JSON share.
#[derive(Clone, Debug)]
pub(crate) enum Value {
    /// `null`, `~` or nothing.
    Null,
    /// `true` or `false`.
    Bool(bool),
    /// A number as it was written. In YAML it may not be valid JSON (`0x1F`, `007`).
    Number(Box<str>),
    /// A string.
    String(String),
    /// A list.
    List(Vec<Node>),
    /// A map, in the order written.
    Map(Vec<(Key, Node)>),
}

/// A map's key and its position in the document.
#[derive(Clone, Debug)]
pub struct Key {
    /// The key as text.
    pub name: String,
    /// Its byte range in the decoded text.
    pub(crate) span: Range<usize>,
}

impl Node {
    /// A value written at `span`.
    pub(crate) fn new(value: Value, span: Range<usize>) -> Self {
        Self {
            value,
            span,
            spelling: None,
        }
    }

    /// Whether this is `null`.
    pub fn is_null(&self) -> bool {
        matches!(self.value, Value::Null)
    }

    /// A string, or a number or boolean as it was written.
    pub fn text(&self) -> Result<&str, DocumentError> {
        match &self.value {
            Value::String(text) => Ok(text),
            Value::Number(text) => Ok(text),
            Value::Bool(true) => Ok(self.spelling.unwrap_or("true")),
            Value::Bool(false) => Ok(self.spelling.unwrap_or("false")),
            Value::Null => Err(self
                .expected("text")
                .hint("quote text that is empty, is `null` or `~`, or starts with `#`")),
            Value::List(_) | Value::Map(_) => Err(self
                .expected("text")
                .hint("quote text that starts with `{` or `[`")),
        }
    }

    /// `true` or `false`.
    pub fn boolean(&self) -> Result<bool, DocumentError> {
        match self.value {
            Value::Bool(value) => Ok(value),
            _ => Err(self.expected("`true` or `false`")),
        }
    }

    /// A whole number in decimal, quoted or not, within `range`.
    pub fn integer<T>(&self, range: RangeInclusive<T>) -> Result<T, DocumentError>
    where
        T: FromStr + PartialOrd + Display,
    {
        // Some languages serialize every number with a decimal point.
        let digits = self
            .text()
            .ok()
            .map(|text| text.strip_suffix(".0").unwrap_or(text));
        let number = digits.and_then(|digits| digits.parse().ok());
        number
            .filter(|number| range.contains(number))
            .ok_or_else(|| {
                let (min, max) = (range.start(), range.end());
                self.expected(&format!("a whole number from {min} to {max}"))
            })
    }

    /// A time such as `250ms`, or a bare number of milliseconds.
    pub fn duration(&self) -> Result<std::time::Duration, DocumentError> {
        crate::parse_duration(self.text()?).map_err(|error| self.invalid(error))
    }

    /// The items of a list.
    pub fn list(&self) -> Result<&[Node], DocumentError> {
        match &self.value {
            Value::List(items) => Ok(items),
            _ => Err(self.expected("a list")),
        }
    }

    /// The items of a list, or else this value alone.
    pub(crate) fn one_or_list(&self) -> &[Node] {
        match &self.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// The entries of a map whose keys the user chooses.
    pub fn map(&self) -> Result<&[(Key, Node)], DocumentError> {
        match &self.value {
            Value::Map(entries) => Ok(entries),
            _ => Err(self.expected("a map")),
        }
    }

    /// The entries of a map that may have only the `known` keys.
    pub fn fields(&self, known: &[&str]) -> Result<Fields<'_>, DocumentError> {
        Fields::read(self, known)
    }

    /// An error at this value.
    pub fn invalid(&self, message: impl Display) -> DocumentError {
        DocumentError::new(self.span.clone(), message)
    }

    /// An error at this value: "expected `what`, found ...".
    pub fn expected(&self, what: &str) -> DocumentError {
        let found = match &self.value {
            Value::Null => "nothing".to_owned(),
            Value::Bool(value) => format!("`{value}`"),
            Value::Number(text) => quote(text),
            Value::String(text) => format!("the text {}", quote(text)),
            Value::List(_) => "a list".to_owned(),
            Value::Map(_) => "a map".to_owned(),
        };
        self.invalid(format!("expected {what}, found {found}"))
    }
}

impl Key {
    /// An error at this key.
    pub fn invalid(&self, message: impl Display) -> DocumentError {
        DocumentError::new(self.span.clone(), message)
    }
}

/// Word processors and chat tools replace straight quotes with these.
pub(crate) const CURLY_QUOTES: [char; 5] = ['“', '”', '„', '‘', '’'];

/// The user's text in backticks, cut to a length that suits a message.
pub(crate) fn quote(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("`{}...`", &text[..end]),
        None => format!("`{text}`"),
    }
}
