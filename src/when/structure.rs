//! The methods that look inside a JSON or XML body, whatever its content type.

use serde::Serialize;

use super::{JsonMatch, Text, When, any_request};
use crate::document::Document;

impl When {
    /// The body contains this JSON. Objects match as subsets, and arrays element by element.
    pub fn json(self, value: impl Serialize) -> Self {
        self.require(&["json"], Document::serialized(value))
    }

    /// Like [`json`](Self::json), compared in another way.
    ///
    /// ```
    /// use mock_asap::{json, when};
    ///
    /// let how = when::json_match().any_order().without_extra_keys();
    /// let tagged = when::post("/posts").json_with(json!({"tags": ["a", "b"]}), how);
    /// ```
    pub fn json_with(self, value: impl Serialize, how: JsonMatch) -> Self {
        if self.document.has(&["json"]) {
            return self.and(any_request().json_with(value, how));
        }
        self.json(value).require(&["json_match"], how)
    }

    /// A value that this JSONPath (RFC 9535) selects passes the test. A plain string must equal a
    /// JSON string. For other types, see [`jsonpath_value`](Self::jsonpath_value).
    ///
    /// ```
    /// use mock_asap::when;
    ///
    /// let order = when::post("/orders")
    ///     .jsonpath("$.items[*].sku", when::prefix("A-"))
    ///     .jsonpath_value("$.items[0].quantity", 2);
    /// ```
    pub fn jsonpath(self, path: impl AsRef<str>, test: impl Into<Text>) -> Self {
        self.require(&["jsonpath", path.as_ref()], test.into())
    }

    /// A value that this JSONPath selects contains this JSON, compared as by [`json`](Self::json).
    pub fn jsonpath_value(self, path: impl AsRef<str>, value: impl Serialize) -> Self {
        let test = Document::of("json", Document::serialized(value));
        self.require(&["jsonpath", path.as_ref()], test)
    }

    /// The text of a node that this XPath 1.0 expression selects, or else its result, passes the
    /// test. A plain string must match exactly. A name without a prefix fits any namespace.
    ///
    /// ```
    /// use mock_asap::when;
    ///
    /// let order = when::post("/soap")
    ///     .xmlns("o", "urn:orders")
    ///     .xpath("//o:Order/Id", "7")
    ///     .xpath("count(//Line) > 1", "true");
    /// ```
    pub fn xpath(self, expression: impl AsRef<str>, test: impl Into<Text>) -> Self {
        self.require(&["xpath", expression.as_ref()], test.into())
    }

    /// Declares a prefix for [`xpath`](Self::xpath) and [`xml`](Self::xml), here and in the
    /// conditions inside this one.
    pub fn xmlns(mut self, prefix: impl AsRef<str>, namespace: impl Into<String>) -> Self {
        (self.document).set(&["xmlns", prefix.as_ref()], namespace.into());
        self
    }

    /// The body is this XML, but for white space, prefixes, comments and the order of attributes.
    pub fn xml(self, document: impl Into<String>) -> Self {
        self.require(&["xml"], document.into())
    }
}
