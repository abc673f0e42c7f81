//! Which requests a stub or a verification is about.
//!
//! Start with any function here, and chain the methods of [`When`]. All that is given must hold,
//! also a field that is given twice.
//!
//! ```
//! use mock_asap::{json, when};
//!
//! let payment = when::post("/pay")
//!     .host("*.shop.test")
//!     .header("authorization", when::prefix("bearer ").ignore_case())
//!     .json(json!({"currency": "EUR"}));
//! let writes = when::any([when::method("PUT"), when::method("DELETE")]).not(when::path("/session"));
//! ```

mod start;
mod text;

use std::fmt;
use std::future::ready;
use std::sync::Arc;

use futures_util::FutureExt;
use mock_asap_proxy::callback::Predicate;
use serde::Serialize;

pub use self::start::{
    all, any, any_request, delete, get, graphql, host, matching, matching_async, method, not,
    patch, path, post, put, url,
};
pub use self::text::{Test, Text, absent, contains, equals, glob, prefix, present, regex, suffix};
use crate::Request;
use crate::document::{Document, Field};

/// Conditions that a request must all meet. A mistake in them is reported where they are used.
#[derive(Clone)]
#[must_use]
pub struct When {
    pub(crate) document: Document,
    pub(crate) predicates: Vec<Predicate>,
}

impl When {
    /// The whole URL, without a default port. Plain text means that it contains this.
    pub fn url(self, test: impl Into<Text>) -> Self {
        self.require(&["url"], test.into())
    }

    /// The path and query. Plain text means that they contain this.
    pub fn target(self, test: impl Into<Text>) -> Self {
        self.require(&["target"], test.into())
    }

    /// The path. Plain text means that it equals this, where `{name}` stands for a segment.
    pub fn path(self, test: impl Into<Text>) -> Self {
        self.require(&["path"], test.into())
    }

    /// The method, in any letter case.
    pub fn method(self, test: impl Into<Text>) -> Self {
        self.require(&["method"], test.into())
    }

    /// The scheme is `http`.
    pub fn http(self) -> Self {
        self.require(&["scheme"], Text::from("http"))
    }

    /// The scheme is `https`.
    pub fn https(self) -> Self {
        self.require(&["scheme"], Text::from("https"))
    }

    /// The host, without a port and in any letter case. Plain text may be `*.example.com`.
    pub fn host(self, test: impl Into<Text>) -> Self {
        self.require(&["host"], test.into())
    }

    /// The port.
    pub fn port(self, port: u16) -> Self {
        self.require(&["port"], port)
    }

    /// A decoded value of this name in the query. Plain text means that it equals this.
    pub fn query(self, name: impl AsRef<str>, test: impl Into<Text>) -> Self {
        self.require(&["query", name.as_ref()], test.into())
    }

    /// A value of this header. Plain text means that it equals this.
    pub fn header(self, name: impl AsRef<str>, test: impl Into<Text>) -> Self {
        self.require(
            &["headers", &name.as_ref().to_ascii_lowercase()],
            test.into(),
        )
    }

    /// The value of this cookie. Plain text means that it equals this.
    pub fn cookie(self, name: impl AsRef<str>, test: impl Into<Text>) -> Self {
        self.require(&["cookies", name.as_ref()], test.into())
    }

    /// A field of a URL-encoded or multipart form. Plain text means that it equals this.
    pub fn form(self, name: impl AsRef<str>, test: impl Into<Text>) -> Self {
        self.require(&["form", name.as_ref()], test.into())
    }

    /// The body as text. Plain text means that it contains this.
    pub fn body(self, test: impl Into<Text>) -> Self {
        self.require(&["body"], test.into())
    }

    /// The body holds this JSON: objects as subsets, arrays element by element.
    pub fn json(self, value: impl Serialize) -> Self {
        self.require(&["json"], Document::serialized(value))
    }

    /// The name of the GraphQL operation. Plain text means that it equals this.
    pub fn graphql(self, operation: impl Into<Text>) -> Self {
        self.require(&["graphql", "operation"], operation.into())
    }

    /// The GraphQL operation's variables hold this JSON.
    pub fn graphql_variables(self, variables: impl Serialize) -> Self {
        self.require(&["graphql", "variables"], Document::serialized(variables))
    }

    /// A value of the state, which is tested as its JSON unless it is a string. Plain text means
    /// that it equals this, and [`absent`] that it is unset. It cannot be verified.
    pub fn state(self, name: impl AsRef<str>, test: impl Into<Text>) -> Self {
        self.require(&["state", name.as_ref()], test.into())
    }

    /// `other` holds too.
    pub fn and(mut self, other: When) -> Self {
        self.document.push(&["all"], other.document);
        self.predicates.extend(other.predicates);
        self
    }

    /// At least one of these holds. They cannot have closures.
    pub fn any(self, alternatives: impl IntoIterator<Item = When>) -> Self {
        let alternatives: Vec<_> = alternatives
            .into_iter()
            .map(|when| when.nested_in("any"))
            .collect();
        self.require(&["any"], alternatives)
    }

    /// `excluded` does not hold. It cannot have closures.
    pub fn not(self, excluded: When) -> Self {
        self.require(&["not"], excluded.nested_in("not"))
    }

    /// The closure returns true. It is asked only when all other fields hold.
    ///
    /// It runs on one of the proxy's threads, so it should not block.
    pub fn matching(self, test: impl Fn(&Request) -> bool + Send + Sync + 'static) -> Self {
        self.matching_async(move |request| ready(test(&request)))
    }

    /// Like [`matching`](Self::matching), for a closure that awaits.
    pub fn matching_async<F>(mut self, test: impl Fn(Request) -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = bool> + Send + 'static,
    {
        self.predicates.push(Arc::new(move |request| {
            test(Request::new(request)).map(Ok).boxed()
        }));
        self
    }

    fn require(mut self, path: &[&str], value: impl Field) -> Self {
        if self.document.has(path) {
            return self.and(any_request().require(path, value));
        }
        self.document.set(path, value);
        self
    }

    fn nested_in(mut self, field: &str) -> Document {
        if !self.predicates.is_empty() {
            self.document.refuse(format!(
                "a closure cannot be inside `{field}`\nhint: put that logic in the closure itself, and chain it with `.matching(..)`"
            ));
        }
        self.document
    }
}

impl fmt::Debug for When {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut tuple = f.debug_tuple("When");
        tuple.field(&self.document);
        match self.predicates.is_empty() {
            true => tuple.finish(),
            false => tuple.finish_non_exhaustive(),
        }
    }
}
