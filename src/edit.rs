//! Changes to JSON, text and HTML, for [`Respond::transform_request`](crate::Respond::transform_request) and
//! [`Respond::transform_response`](crate::Respond::transform_response).
//!
//! Whatever an edit does not touch keeps its order and its exact text, including numbers that do
//! not fit in an `f64`. A body of another kind than the edit is for passes through unchanged.
//!
//! ```
//! use mock_asap::{edit, json, respond};
//!
//! let edited = respond::forward()
//!     .transform_request(edit::patch(json!([{"op": "remove", "path": "/secret"}])))
//!     .transform_response(edit::jq(".items |= .[:3]"));
//! let page = respond::forward().transform_response(
//!     edit::replace("api.shop.test", "localhost").inject_head("<script src=/spy.js></script>"),
//! );
//! ```

use std::fmt;
use std::future::ready;
use std::sync::Arc;

use futures_util::FutureExt;
use serde::Serialize;
use serde_json::Value;

use crate::closure::{Closure, peer_callback_name};
use crate::document::Document;
use crate::error::BoxError;

/// One change to a body.
///
/// Its methods add to an edit of text. After an edit of JSON they make the stub invalid.
#[derive(Clone)]
#[must_use]
pub struct Edit(pub(crate) EditKind);

#[derive(Clone)]
pub(crate) enum EditKind {
    Declared(Document),
    Closure(Arc<Closure>),
}

/// Applies this JSON Merge Patch (RFC 7396). A null removes its field.
pub fn merge(value: impl Serialize) -> Edit {
    Edit(EditKind::Declared(Document::of(
        "merge",
        Document::serialized(value),
    )))
}

/// Applies this JSON Patch (RFC 6902), which is a list of operations.
pub fn patch(operations: impl Serialize) -> Edit {
    Edit(EditKind::Declared(Document::of(
        "patch",
        Document::serialized(operations),
    )))
}

/// Runs this jq program.
pub fn jq(program: impl Into<String>) -> Edit {
    Edit(EditKind::Declared(Document::of("jq", program.into())))
}

/// Replaces every occurrence of `text`. Both arguments are literal.
pub fn replace(text: impl Into<String>, with: impl Into<String>) -> Edit {
    Edit::empty().replace(text, with)
}

/// Replaces every match of `regex`. In `with`, `$1` and `${name}` are its groups, and `$$` is `$`.
pub fn replace_regex(regex: impl Into<String>, with: impl Into<String>) -> Edit {
    Edit::empty().replace_regex(regex, with)
}

/// Adds HTML at the start of a page's head. Its scripts pass the page's content security policy.
pub fn inject_head(html: impl Into<String>) -> Edit {
    Edit::empty().inject_head(html)
}

/// Like [`inject_head`], at the end of the page's body.
pub fn inject_body(html: impl Into<String>) -> Edit {
    Edit::empty().inject_body(html)
}

/// Sends the JSON to the control API peer that serves this callback name. The name cannot start
/// with `"closure "`.
pub fn callback(name: impl Into<String>) -> Edit {
    Edit(EditKind::Declared(Document::of(
        "callback",
        peer_callback_name(name.into()),
    )))
}

/// Lets the closure change the JSON in place. A panic gives a 500, and fails the next verification.
///
/// It runs on one of the proxy's threads, so it should not block.
pub fn with(change: impl Fn(&mut Value) + Send + Sync + 'static) -> Edit {
    try_with(move |json| {
        change(json);
        Ok(())
    })
}

/// Like [`with`], for a closure that can fail. An error has the same effect as a panic.
pub fn try_with(
    change: impl Fn(&mut Value) -> Result<(), BoxError> + Send + Sync + 'static,
) -> Edit {
    try_with_async(move |mut json| ready(change(&mut json).map(|()| json)))
}

/// Like [`with`], for a closure that awaits. It takes the JSON and returns the edited JSON.
pub fn with_async<F>(change: impl Fn(Value) -> F + Send + Sync + 'static) -> Edit
where
    F: Future<Output = Value> + Send + 'static,
{
    try_with_async(move |json| change(json).map(Ok))
}

/// Like [`with_async`], for a closure that can fail.
pub fn try_with_async<F>(change: impl Fn(Value) -> F + Send + Sync + 'static) -> Edit
where
    F: Future<Output = Result<Value, BoxError>> + Send + 'static,
{
    let closure = Closure::Editor(Box::new(move |json| change(json).boxed()));
    Edit(EditKind::Closure(Arc::new(closure)))
}

impl Edit {
    /// Adds a [`replace()`], which sees the result of those before it.
    pub fn replace(self, text: impl Into<String>, with: impl Into<String>) -> Self {
        self.push_replacement(Document::of("text", text.into()), with.into())
    }

    /// Adds a [`replace_regex()`], which sees the result of those before it.
    pub fn replace_regex(self, regex: impl Into<String>, with: impl Into<String>) -> Self {
        self.push_replacement(Document::of("regex", regex.into()), with.into())
    }

    /// Adds an [`inject_head()`], after any earlier one.
    pub fn inject_head(self, html: impl Into<String>) -> Self {
        self.push_html("head", &html.into())
    }

    /// Adds an [`inject_body()`], after any earlier one.
    pub fn inject_body(self, html: impl Into<String>) -> Self {
        self.push_html("body", &html.into())
    }

    fn empty() -> Self {
        Self(EditKind::Declared(Document::default()))
    }

    fn push_replacement(self, mut replacement: Document, with: String) -> Self {
        replacement.set(&["with"], with);
        let mut document = self.into_document();
        document.push(&["replace"], replacement);
        Self(EditKind::Declared(document))
    }

    fn push_html(self, place: &str, html: &str) -> Self {
        let (mut document, path) = (self.into_document(), ["inject", place]);
        let html = [document.text(&path).unwrap_or_default(), html].concat();
        document.set(&path, html);
        Self(EditKind::Declared(document))
    }

    fn into_document(self) -> Document {
        match self.0 {
            EditKind::Declared(document) => document,
            // The reader refuses this beside an edit of text.
            EditKind::Closure(_) => Document::of("callback", String::from("closure")),
        }
    }
}

impl fmt::Debug for Edit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            EditKind::Declared(document) => f.debug_tuple("Edit").field(document).finish(),
            EditKind::Closure(_) => f.debug_tuple("Edit").finish_non_exhaustive(),
        }
    }
}
