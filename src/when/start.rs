//! The functions that start a [`When`].

use super::{Text, When};
use crate::Request;
use crate::document::Document;

/// Every request.
pub fn any_request() -> When {
    When {
        document: Document::default(),
        predicates: Vec::new(),
    }
}

/// Requests whose URL contains this text, or passes this test.
pub fn url(test: impl Into<Text>) -> When {
    any_request().url(test)
}

/// Requests whose path equals this text or passes this test. `{name}` matches any one segment.
pub fn path(test: impl Into<Text>) -> When {
    any_request().path(test)
}

/// Requests for this host, which may be `*.example.com`.
pub fn host(test: impl Into<Text>) -> When {
    any_request().host(test)
}

/// Requests with this method.
pub fn method(test: impl Into<Text>) -> When {
    any_request().method(test)
}

/// Requests with any one of these methods.
pub fn methods(tests: impl IntoIterator<Item = impl Into<Text>>) -> When {
    any_request().methods(tests)
}

/// GET requests for this [`path()`].
pub fn get(path: impl Into<Text>) -> When {
    method("GET").path(path)
}

/// POST requests for this [`path()`].
pub fn post(path: impl Into<Text>) -> When {
    method("POST").path(path)
}

/// PUT requests for this [`path()`].
pub fn put(path: impl Into<Text>) -> When {
    method("PUT").path(path)
}

/// PATCH requests for this [`path()`].
pub fn patch(path: impl Into<Text>) -> When {
    method("PATCH").path(path)
}

/// DELETE requests for this [`path()`].
pub fn delete(path: impl Into<Text>) -> When {
    method("DELETE").path(path)
}

/// GraphQL requests for the operation of this name.
pub fn graphql(operation: impl Into<Text>) -> When {
    any_request().graphql(operation)
}

/// Requests that match at least one of these. They cannot have closures.
pub fn any(alternatives: impl IntoIterator<Item = When>) -> When {
    any_request().any(alternatives)
}

/// Requests that match all of these.
pub fn all(conditions: impl IntoIterator<Item = When>) -> When {
    conditions.into_iter().fold(any_request(), When::and)
}

/// Requests that do not match this. It cannot have closures.
pub fn not(excluded: When) -> When {
    any_request().not(excluded)
}

/// Requests for which the closure returns true. See [`When::matching`].
pub fn matching(test: impl Fn(&Request) -> bool + Send + Sync + 'static) -> When {
    any_request().matching(test)
}

/// Like [`matching`], for a closure that awaits.
pub fn matching_async<F>(test: impl Fn(Request) -> F + Send + Sync + 'static) -> When
where
    F: Future<Output = bool> + Send + 'static,
{
    any_request().matching_async(test)
}
