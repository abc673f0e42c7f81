//! The part of `when` that tests a request's head.

use std::collections::HashSet;

use super::answer::Answer;
use super::{Options, credentials, number, object, string};
use crate::json::Json;
use crate::url::normalize;
use crate::{Request, Scheme};

/// A request without its body, and without what is ignored.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Route {
    method: String,
    scheme: Scheme,
    host: String,
    /// Unless it is the scheme's default.
    port: Option<u16>,
    path: String,
    /// Sorted, as the order does not matter to a stub.
    query: Vec<(String, String)>,
    range: Option<String>,
    is_socket: bool,
}

pub(super) type Field = (&'static str, Json);

impl Route {
    pub(super) fn of(request: &Request, answer: &Answer, options: &Options) -> Self {
        let url = request.url();
        let is_tested = |(name, value): &(&str, &str)| {
            !options.ignore_query.iter().any(|ignored| ignored == name)
                && (options.keep_credentials || !credentials::is_parameter(name, value))
        };
        let mut query: Vec<_> = (request.query().iter().filter(is_tested))
            .map(|(name, value)| (name.to_owned(), value.to_owned()))
            .collect();
        query.sort();
        query.dedup();
        // The reader decodes the path again, which must change nothing.
        let path = Some(normalize(url.path()))
            .filter(|path| normalize(path) == *path)
            .unwrap_or(url.path().into());
        Self {
            method: request.method().to_string(),
            scheme: url.scheme(),
            host: request.host().to_owned(),
            port: Some(url.port()).filter(|port| *port != url.scheme().default_port()),
            // Bare braces would capture a segment.
            path: path.replace('{', "%7B").replace('}', "%7D"),
            query,
            range: answer.range.clone(),
            is_socket: answer.is_socket,
        }
    }

    /// Stubs can take each other's requests only if this is the same.
    pub(super) fn place(&self) -> (&str, &str) {
        (&self.host, &self.path)
    }

    /// Greater than that of any other route that takes this one's requests.
    pub(super) fn detail(&self) -> (bool, usize, bool) {
        let tests_headers = self.is_socket || self.range.is_some();
        (self.port.is_some(), self.query.len(), tests_headers)
    }

    pub(super) fn without_socket(&self) -> Option<Self> {
        self.is_socket.then(|| Self {
            is_socket: false,
            ..self.clone()
        })
    }

    pub(super) fn when(&self, refuses_query: bool, tests_upgrade: bool) -> Vec<Field> {
        let mut when = vec![
            ("method", string(&self.method)),
            ("scheme", string(self.scheme.as_str())),
            ("host", string(&self.host)),
        ];
        when.extend(self.port.map(|port| ("port", number(port))));
        when.push(match refuses_query {
            true => ("target", object([("equals", string(&self.path))])),
            false => ("path", string(&self.path)),
        });
        when.extend(pair_tests("query", &self.query));
        if let Some(range) = &self.range {
            when.push(("headers", object([("range", string(range))])));
        } else if tests_upgrade {
            let websocket = [
                ("equals", string("websocket")),
                ("ignore_case", Json::Bool(true)),
            ];
            when.push(("headers", object([("upgrade", object(websocket))])));
        }
        when
    }
}

/// Tests of `query` or `form`. A map has a name once, so its further values go under `all`.
pub(super) fn pair_tests(field: &'static str, pairs: &[(String, String)]) -> Vec<Field> {
    let mut seen = HashSet::new();
    let (firsts, repeats): (Vec<_>, Vec<_>) = (pairs.iter())
        .map(|(name, value)| (name.as_str(), string(value)))
        .partition(|(name, _)| seen.insert(*name));
    let mut tests = Vec::new();
    if !firsts.is_empty() {
        tests.push((field, object(firsts)));
    }
    if !repeats.is_empty() {
        let alone = |pair| object([(field, object([pair]))]);
        tests.push(("all", Json::Array(repeats.into_iter().map(alone).collect())));
    }
    tests
}

/// A whole `when`. Both the query and a form may have brought an `all`.
pub(super) fn with_test(mut when: Vec<Field>, test: Option<Field>) -> Json {
    match (when.iter_mut().find(|(name, _)| *name == "all"), test) {
        (Some((_, Json::Array(all))), Some(("all", Json::Array(more)))) => all.extend(more),
        (_, test) => when.extend(test),
    }
    object(when)
}
