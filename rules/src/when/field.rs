//! A test of one field of a form, or of one query parameter.

use super::Verdict;
use super::named::read_test;
use super::part::{self, PartTest};
use super::text::{self, Kind, TextTest};
use crate::document::{DocumentError, Node};
use crate::request::{Field, Request};

#[derive(Clone, Debug)]
pub(super) enum FieldTest {
    Text(TextTest),
    Part(Box<PartTest>),
}

impl FieldTest {
    pub(super) fn read(node: &Node) -> Result<Self, DocumentError> {
        if node.map().is_err() {
            return read_test(node).map(Self::Text);
        }
        let fields = node.fields(&[text::FIELDS, part::FIELDS].concat())?;
        let find = |names: &[&str]| fields.iter().find(|(key, _)| names.contains(&&*key.name));
        match (find(part::FIELDS), find(text::FIELDS)) {
            (None, _) => read_test(node).map(Self::Text),
            (Some(_), None) => Ok(Self::Part(Box::new(PartTest::read(node)?))),
            (Some((part, _)), Some((text, _))) => Err(text
                .invalid(format!("`{}` cannot be beside `{}`", text.name, part.name))
                .hint(
                    "put it inside `filename` or `content_type`, or test the content under `all`",
                )),
        }
    }

    /// The kind of a text test.
    pub(super) fn kind(&self) -> Option<Kind> {
        match self {
            Self::Text(test) => Some(test.kind()),
            Self::Part(_) => None,
        }
    }

    pub(super) fn test(&self, field: Field, request: &Request) -> Verdict {
        match self {
            Self::Text(test) => test.test(field.value, field.is_whole),
            Self::Part(test) => test.test(field, request),
        }
    }

    pub(super) fn describe(&self) -> String {
        match self {
            Self::Text(test) => test.describe(0),
            Self::Part(test) => test.describe(),
        }
    }

    /// Whether every field that passes `other` is certain to pass this too.
    pub(super) fn covers(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Text(wide), Self::Text(narrow)) => wide.covers(narrow),
            (Self::Text(wide), Self::Part(_)) => wide.kind() == Kind::Present,
            (Self::Part(wide), Self::Part(narrow)) => wide.covers(narrow),
            (Self::Part(_), Self::Text(_)) => false,
        }
    }
}
