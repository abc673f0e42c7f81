//! Which requests a stub or a verification matches.
//!
//! Start with any function here, and chain the methods of [`When`]. A request must match every
//! condition, including both when a field is given twice.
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

mod json_match;
mod part;
mod start;
mod structure;
mod text;

use std::fmt;
use std::future::ready;
use std::sync::Arc;

use futures_util::FutureExt;
use mock_asap_proxy::callback::Predicate;
use serde::Serialize;

pub use self::json_match::{JsonMatch, json_match};
pub use self::part::{Part, part};
pub use self::start::{
    all, any, any_request, delete, get, graphql, host, matching, matching_async, method, methods,
    not, patch, path, post, put, url,
};
pub use self::text::{Test, Text, absent, contains, equals, glob, prefix, present, regex, suffix};
use crate::Request;
use crate::document::{Document, DocumentError, Field};

/// Conditions that a request must all match. Errors are reported when they are used.
#[derive(Clone)]
#[must_use]
pub struct When {
    pub(crate) document: Document,
    pub(crate) predicates: Vec<Predicate>,
}

impl When {
    /// The whole URL, without a default port. A plain string matches as a substring.
    pub fn url(self, test: impl Into<Text>) -> Self {
        self.require(&["url"], test.into())
    }

    /// The path and query. A plain string matches as a substring.
    pub fn target(self, test: impl Into<Text>) -> Self {
        self.require(&["target"], test.into())
    }

    /// The path. A plain string must match exactly, except that `{name}` matches any one segment.
    pub fn path(self, test: impl Into<Text>) -> Self {
        self.require(&["path"], test.into())
    }

    /// The method, in any letter case.
    pub fn method(self, test: impl Into<Text>) -> Self {
        self.require(&["method"], test.into())
    }

    /// Any one of these methods.
    pub fn methods(self, tests: impl IntoIterator<Item = impl Into<Text>>) -> Self {
        self.require(&["method"], text_list(tests))
    }

    /// The scheme is `http`.
    pub fn http(self) -> Self {
        self.require(&["scheme"], Text::from("http"))
    }

    /// The scheme is `https`.
    pub fn https(self) -> Self {
        self.require(&["scheme"], Text::from("https"))
    }

    /// The host, without a port and in any letter case. A plain string may be `*.example.com`.
    pub fn host(self, test: impl Into<Text>) -> Self {
        self.require(&["host"], test.into())
    }

    /// The port.
    pub fn port(self, port: u16) -> Self {
        self.require(&["port"], port)
    }

    /// A decoded value of this query parameter. A plain string must match exactly.
    pub fn query(self, name: impl AsRef<str>, test: impl Into<Text>) -> Self {
        self.require(&["query", name.as_ref()], test.into())
    }

    /// This query parameter has exactly these values, in this order.
    pub fn query_values(
        self,
        name: impl AsRef<str>,
        tests: impl IntoIterator<Item = impl Into<Text>>,
    ) -> Self {
        self.require(&["query", name.as_ref()], text_list(tests))
    }

    /// A value of this header. A plain string must match exactly.
    pub fn header(self, name: impl AsRef<str>, test: impl Into<Text>) -> Self {
        self.require(
            &["headers", &name.as_ref().to_ascii_lowercase()],
            test.into(),
        )
    }

    /// The value of this cookie. A plain string must match exactly.
    pub fn cookie(self, name: impl AsRef<str>, test: impl Into<Text>) -> Self {
        self.require(&["cookies", name.as_ref()], test.into())
    }

    /// A field of a URL-encoded or multipart form. A plain string must match exactly.
    pub fn form(self, name: impl AsRef<str>, test: impl Into<Text>) -> Self {
        self.require(&["form", name.as_ref()], test.into())
    }

    /// This field of a form has exactly these values, in this order.
    pub fn form_values(
        self,
        name: impl AsRef<str>,
        tests: impl IntoIterator<Item = impl Into<Text>>,
    ) -> Self {
        self.require(&["form", name.as_ref()], text_list(tests))
    }

    /// A field of a form passes all of these tests.
    ///
    /// ```
    /// use mock_asap::when;
    ///
    /// let png = when::part().filename(when::suffix(".png")).content_type("image/png");
    /// let upload = when::post("/photos").form_part("photo", png);
    /// ```
    pub fn form_part(self, name: impl AsRef<str>, part: Part) -> Self {
        self.require(&["form", name.as_ref()], part)
    }

    /// A form has exactly these parts of this name, in this order.
    pub fn form_parts(self, name: impl AsRef<str>, parts: impl IntoIterator<Item = Part>) -> Self {
        let parts: Vec<_> = parts.into_iter().map(Part::into_document).collect();
        self.require(&["form", name.as_ref()], parts)
    }

    /// The body as text. A plain string matches as a substring.
    pub fn body(self, test: impl Into<Text>) -> Self {
        self.require(&["body"], test.into())
    }

    /// The name of the GraphQL operation. A plain string must match exactly.
    pub fn graphql(self, operation: impl Into<Text>) -> Self {
        self.require(&["graphql", "operation"], operation.into())
    }

    /// The GraphQL operation's variables contain this JSON.
    pub fn graphql_variables(self, variables: impl Serialize) -> Self {
        self.require(&["graphql", "variables"], Document::serialized(variables))
    }

    /// A value of the state. One that is not a string is compared as JSON text. A plain string must
    /// match exactly, and [`absent`] matches an unset value. A verification cannot use this.
    pub fn state(self, name: impl AsRef<str>, test: impl Into<Text>) -> Self {
        self.require(&["state", name.as_ref()], test.into())
    }

    /// `other` matches too.
    pub fn and(mut self, other: When) -> Self {
        self.document.push(&["all"], other.document);
        self.predicates.extend(other.predicates);
        self
    }

    /// At least one of these matches. They cannot have closures.
    pub fn any(self, alternatives: impl IntoIterator<Item = When>) -> Self {
        let alternatives: Vec<_> = alternatives
            .into_iter()
            .map(|when| when.nested_in("any"))
            .collect();
        self.require(&["any"], alternatives)
    }

    /// `excluded` does not match. It cannot have closures.
    pub fn not(self, excluded: When) -> Self {
        self.require(&["not"], excluded.nested_in("not"))
    }

    /// The closure returns true. It is called only when all other conditions match.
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

    fn nested_in(mut self, field: &'static str) -> Document {
        if !self.predicates.is_empty() {
            self.document.fail(DocumentError::NestedClosure { field });
        }
        self.document
    }
}

fn text_list(tests: impl IntoIterator<Item = impl Into<Text>>) -> Vec<Document> {
    let document = |test| Into::<Text>::into(test).into_document();
    tests.into_iter().map(document).collect()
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
