//! Changes to JSON, for [`Respond::transform_request`](crate::Respond::transform_request) and
//! [`Respond::transform_response`](crate::Respond::transform_response).
//!
//! Whatever an edit does not touch keeps its order and its exact text, including numbers that do
//! not fit in an `f64`. A body that is not JSON passes through unchanged.
//!
//! ```
//! use mock_asap::{edit, json, respond};
//!
//! let edited = respond::forward()
//!     .transform_request(edit::patch(json!([{"op": "remove", "path": "/secret"}])))
//!     .transform_response(edit::jq(".items |= .[:3]"));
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

/// One change to a JSON body.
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

impl fmt::Debug for Edit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            EditKind::Declared(document) => f.debug_tuple("Edit").field(document).finish(),
            EditKind::Closure(_) => f.debug_tuple("Edit").finish_non_exhaustive(),
        }
    }
}
