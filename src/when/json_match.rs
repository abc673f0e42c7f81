//! How a JSON body is compared.

use crate::document::{Document, Field};

/// How [`When::json_with`](super::When::json_with) compares. Start it with [`json_match`].
#[derive(Clone, Debug)]
#[must_use]
pub struct JsonMatch(Document);

/// Starts from the way that [`When::json`](super::When::json) compares.
pub fn json_match() -> JsonMatch {
    JsonMatch(Document::default())
}

impl JsonMatch {
    /// An array's items may come in any order, at any depth. Each must have a partner of its own.
    pub fn any_order(mut self) -> Self {
        self.0.set(&["any_order"], true);
        self
    }

    /// An object must have only the expected keys, at any depth.
    pub fn without_extra_keys(mut self) -> Self {
        self.0.set(&["extra_keys"], false);
        self
    }
}

impl Field for JsonMatch {
    fn into_document(self) -> Document {
        self.0
    }
}
