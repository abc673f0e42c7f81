//! Responses from a real server.

use std::time::Duration;

use serde_json::Value;

use super::Respond;
use crate::BoxError;
use crate::document::{Document, DocumentError};
use crate::edit::{self, Edit, EditKind};

/// The real server's response, even when unmatched requests are blocked.
pub fn forward() -> Respond {
    Respond::of("forward", Document::default())
}

/// The response of another server, such as `http://localhost:3000`. A path there goes in front of
/// the request's.
pub fn forward_to(origin: impl Into<String>) -> Respond {
    Respond::of("forward", Document::of("to", origin.into()))
}

/// The real server's response, with its JSON changed by the closure. See [`edit::with`].
pub fn json_transformer(change: impl Fn(&mut Value) + Send + Sync + 'static) -> Respond {
    forward().transform_response(edit::with(change))
}

/// Like [`json_transformer`], for a closure that can fail.
pub fn try_json_transformer(
    change: impl Fn(&mut Value) -> Result<(), BoxError> + Send + Sync + 'static,
) -> Respond {
    forward().transform_response(edit::try_with(change))
}

/// Like [`json_transformer`], for a closure that awaits. It returns the edited JSON.
pub fn json_transformer_async<F>(change: impl Fn(Value) -> F + Send + Sync + 'static) -> Respond
where
    F: Future<Output = Value> + Send + 'static,
{
    forward().transform_response(edit::with_async(change))
}

/// For [`forward()`], [`forward_to`] and the transformers. With a local body they are an error.
impl Respond {
    /// Sets a header of the request. Calling it again with that name adds a value.
    pub fn request_header(mut self, name: impl AsRef<str>, value: impl Into<String>) -> Self {
        self.document.push(
            &["forward", "headers", &name.as_ref().to_ascii_lowercase()],
            value.into(),
        );
        self
    }

    /// Removes a header from the request.
    pub fn without_request_header(self, name: impl AsRef<str>) -> Self {
        self.set(
            &["forward", "headers", &name.as_ref().to_ascii_lowercase()],
            (),
        )
    }

    /// Removes these segments from the start of the request's path.
    pub fn strip(self, prefix: impl Into<String>) -> Self {
        self.set(&["forward", "strip"], prefix.into())
    }

    /// How long to wait for the server.
    pub fn timeout(self, time: Duration) -> Self {
        self.set(&["forward", "timeout"], time)
    }

    /// How many times to retry after a failed attempt.
    pub fn retries(self, count: u32) -> Self {
        self.set(&["forward", "retries"], count)
    }

    /// Changes the request's JSON on its way to the server.
    pub fn transform_request(self, edit: Edit) -> Self {
        self.transform("request", edit)
    }

    /// Changes the response's JSON on its way to the client.
    pub fn transform_response(self, edit: Edit) -> Self {
        self.transform("response", edit)
    }

    fn transform(mut self, message: &'static str, edit: Edit) -> Self {
        let path = ["transform", message];
        if self.document.has(&path) {
            self.document
                .fail(DocumentError::TransformedTwice { message });
        }
        let edit = match edit.0 {
            EditKind::Declared(document) => document,
            EditKind::Closure(closure) => Document::of("callback", self.attach(closure)),
        };
        self.set(&path, edit)
    }
}
