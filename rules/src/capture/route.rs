//! Builds the part of `when` that tests a request's method, URL and headers.

use std::collections::HashSet;

use super::response::StubResponse;
use super::{Options, credentials, number, object, string};
use crate::json::Json;
use crate::url::normalize;
use crate::{Request, Scheme};

/// The regex that limits the number of parameters would be too large for a higher count.
const MAX_COUNTED_PARAMETERS: usize = 100;

/// What identifies a request, apart from its body and any ignored parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Route {
    method: String,
    scheme: Scheme,
    host: String,
    /// `None` for the scheme's default port.
    port: Option<u16>,
    path: String,
    /// Sorted, as the order does not matter to a stub.
    query: Vec<(String, String)>,
    range: Option<String>,
    is_socket: bool,
}

/// Which query strings a stub matches, from strictest to loosest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum QueryTolerance {
    /// There is no query, or one parameter that needs no encoding, so the whole target can be
    /// compared.
    #[default]
    Exact,
    /// No more than this many parameters, in any order.
    AtMost(usize),
    /// Any number of extra parameters.
    Unlimited,
}

/// The name and value of one field of a rule.
pub(super) type Field = (&'static str, Json);

impl Route {
    pub(super) fn new(request: &Request, response: &StubResponse, options: &Options) -> Self {
        let url = request.url();
        let mut query: Vec<_> = (request.query().iter())
            .filter(|pair| is_tested(*pair, options))
            .map(|(name, value)| (name.to_owned(), value.to_owned()))
            .collect();
        query.sort();
        query.dedup();
        // Loading the stub normalizes the path again, so that must not change it.
        let path = Some(normalize(url.path()))
            .filter(|path| normalize(path) == *path)
            .unwrap_or(url.path().into());
        Self {
            method: request.method().to_string(),
            scheme: url.scheme(),
            host: request.host().to_owned(),
            port: Some(url.port()).filter(|port| *port != url.scheme().default_port()),
            // Unescaped braces would be read as a `{name}` parameter.
            path: path.replace('{', "%7B").replace('}', "%7D"),
            query,
            range: response.range.clone(),
            is_socket: response.is_socket,
        }
    }

    /// Two stubs can match the same request only if they have the same host and path.
    pub(super) fn host_and_path(&self) -> (&str, &str) {
        (&self.host, &self.path)
    }

    /// Higher than that of any other route whose stub also matches this route's requests.
    pub(super) fn specificity(&self) -> (bool, usize, bool) {
        let tests_headers = self.is_socket || self.range.is_some();
        (self.port.is_some(), self.query.len(), tests_headers)
    }

    /// Whether a body is so unusual that its absence needs no test.
    pub(super) fn expects_no_body(&self) -> bool {
        matches!(self.method.as_str(), "GET" | "HEAD")
    }

    pub(super) fn without_socket(&self) -> Option<Self> {
        self.is_socket.then(|| Self {
            is_socket: false,
            ..self.clone()
        })
    }

    pub(super) fn when(&self, tolerance: QueryTolerance, tests_upgrade: bool) -> Vec<Field> {
        let mut when = vec![
            ("method", string(&self.method)),
            ("scheme", string(self.scheme.as_str())),
            ("host", string(&self.host)),
        ];
        when.extend(self.port.map(|port| ("port", number(port))));
        when.extend(self.target_tests(tolerance));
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

    fn target_tests(&self, tolerance: QueryTolerance) -> Vec<Field> {
        let target = |kind, text: String| ("target", object([(kind, string(text))]));
        if tolerance == QueryTolerance::Exact {
            let query = (self.query.first()).map(|(name, value)| format!("?{name}={value}"));
            let whole = format!("{}{}", self.path, query.unwrap_or_default());
            return vec![target("equals", whole)];
        }
        let mut tests = vec![("path", string(&self.path))];
        tests.extend(pair_tests("query", &self.query));
        if let QueryTolerance::AtMost(count) = tolerance {
            let one_more = format!(r"\?&*([^&]+&+){{{count}}}[^&]");
            tests.push(("not", object([target("regex", one_more)])));
        }
        tests
    }
}

impl QueryTolerance {
    /// The strictest tolerance that matches this request.
    pub(super) fn new(request: &Request, options: &Options) -> Self {
        let pairs = || request.query().iter();
        if !options.ignore_query.is_empty() || !pairs().all(|pair| is_tested(pair, options)) {
            return Self::Unlimited;
        }
        let is_plain = |text: &str| {
            (text.bytes()).all(|byte| byte.is_ascii_alphanumeric() || b"-._~".contains(&byte))
        };
        let is_exact = request.url().query().is_none_or(|query| {
            (query.split_once('=')).is_some_and(|(name, value)| is_plain(name) && is_plain(value))
        });
        match pairs().count() {
            _ if is_exact => Self::Exact,
            count @ ..=MAX_COUNTED_PARAMETERS => Self::AtMost(count),
            _ => Self::Unlimited,
        }
    }
}

fn is_tested((name, value): (&str, &str), options: &Options) -> bool {
    !options.ignore_query.iter().any(|ignored| ignored == name)
        && (options.keep_credentials || !credentials::is_parameter(name, value))
}

/// Builds the tests for `query` or `form`. A map cannot repeat a key, so further values of one name
/// go under `all`.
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

/// Adds the body test to a `when`. If the query and the form each need an `all`, the two are
/// merged.
pub(super) fn with_body_test(mut when: Vec<Field>, test: Option<Field>) -> Json {
    match (when.iter_mut().find(|(name, _)| *name == "all"), test) {
        (Some((_, Json::Array(all))), Some(("all", Json::Array(more)))) => all.extend(more),
        (_, test) => when.extend(test),
    }
    object(when)
}
