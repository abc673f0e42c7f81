//! Tests of one part of a form.

use serde::Serialize;

use super::Text;
use crate::document::{Document, Field};

/// Tests that one field of a form must all pass. Start it with [`part`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Part(Document);

/// Starts the tests for [`When::form_part`](super::When::form_part). Add at least one.
pub fn part() -> Part {
    Part(Document::default())
}

impl Part {
    /// The name of the uploaded file. A plain string must match exactly.
    pub fn filename(mut self, test: impl Into<Text>) -> Self {
        self.0.set(&["filename"], test.into());
        self
    }

    /// The part's `Content-Type`. A plain string must equal its media type, without parameters and
    /// in any letter case.
    pub fn content_type(mut self, test: impl Into<Text>) -> Self {
        self.0.set(&["content_type"], test.into());
        self
    }

    /// The field contains this JSON, compared as by [`When::json`](super::When::json).
    pub fn json(mut self, value: impl Serialize) -> Self {
        self.0.set(&["json"], Document::serialized(value));
        self
    }
}

impl Field for Part {
    fn into_document(self) -> Document {
        self.0
    }
}
