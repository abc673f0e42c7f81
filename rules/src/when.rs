//! The conditions that select requests, for a stub or a verification.
//!
//! To add a matcher, write a module with a `Condition`, and give it a variant of `Matcher` and
//! an entry in `FIELDS`.

mod body;
mod field;
mod form;
mod graphql;
mod host;
mod json;
mod json_path;
mod list;
mod logic;
mod matcher;
mod message;
mod method;
mod named;
mod part;
mod port;
mod scheme;
mod selection;
mod shadow;
mod state;
mod text;
mod url;
mod verdict;
mod xml;
mod xmlns;
mod xpath;

use std::fmt::Debug;

use http::Method;

use self::matcher::Matcher;
pub use self::message::MessageTest;
pub(crate) use self::url::UrlPart;
pub use self::verdict::Verdict;
use crate::document::{DocumentError, Node};
use crate::explain::Check;
use crate::index::Requirement;
use crate::request::Request;
use crate::xml::Prefixes;

/// The fields of a `when`, in the order that they are tested and explained: the cheap ones first.
pub(crate) const FIELDS: &[&str] = &[
    "method",
    "scheme",
    "host",
    "port",
    "url",
    "target",
    "path",
    "query",
    "headers",
    "cookies",
    "state",
    "form",
    "body",
    "json",
    "json_match",
    "jsonpath",
    "graphql",
    "xpath",
    "xmlns",
    "xml",
    "all",
    "any",
    "not",
];

/// Conditions that a request must all meet. The default has none, and matches every request.
#[derive(Clone, Debug, Default)]
pub struct When {
    matchers: Vec<Matcher>,
}

/// What every matcher does.
trait Condition: Debug {
    fn test(&self, request: &Request) -> Verdict;

    /// Adds at least one check. The checks' combined verdict must equal that of `test`.
    fn explain(&self, request: &Request, checks: &mut Vec<Check>);

    /// Adds the index keys without which `test` is sure to return `No`.
    fn require<'a>(&'a self, _requirements: &mut Vec<Requirement<'a>>) {}

    fn reads_body(&self) -> bool {
        false
    }
}

impl When {
    /// Reads and compiles a `when`, and rejects one that can never match.
    pub fn read(node: &Node) -> Result<Self, DocumentError> {
        Self::read_with(node, &Prefixes::default())
    }

    /// `outer` has the `xmlns` of each `when` around this one.
    fn read_with(when: &Node, outer: &Prefixes) -> Result<Self, DocumentError> {
        let fields = when.fields(FIELDS)?;
        let prefixes = xmlns::read(when, outer)?;
        let mut matchers = Vec::new();
        for name in FIELDS {
            if let Some(node) = fields.get(name) {
                matchers.extend(Matcher::read(name, node, when, &prefixes)?);
            }
        }
        matchers.sort_by_key(|matcher| matcher.condition().reads_body());
        matchers.shrink_to_fit();
        Ok(Self { matchers })
    }

    /// Whether the request matches.
    pub fn test(&self, request: &Request) -> Verdict {
        Verdict::all(self.conditions().map(|condition| condition.test(request)))
    }

    /// The outcome of [`When::test`], field by field.
    pub fn explain(&self, request: &Request) -> Vec<Check> {
        let mut checks = Vec::new();
        for condition in self.conditions() {
            condition.explain(request, &mut checks);
        }
        checks
    }

    /// Whether it has a `state` test.
    pub fn reads_state(&self) -> bool {
        self.matchers.iter().any(|matcher| match matcher {
            Matcher::State(_) => true,
            Matcher::Any(any) => any.branches().any(When::reads_state),
            Matcher::Not(not) => not.0.reads_state(),
            // No wildcard arm: a `state` test that is missed here would be run without the state.
            Matcher::Method(_)
            | Matcher::Scheme(_)
            | Matcher::Host(_)
            | Matcher::Port(_)
            | Matcher::Url(_)
            | Matcher::Named(_)
            | Matcher::List(_)
            | Matcher::Form(_)
            | Matcher::Body(_)
            | Matcher::Json(_)
            | Matcher::JsonPath(_)
            | Matcher::Xpath(_)
            | Matcher::Xml(_)
            | Matcher::Graphql(_) => false,
        })
    }

    /// Whether it has a `graphql` test, other than under `not`.
    pub fn tests_graphql(&self) -> bool {
        self.matchers.iter().any(|matcher| match matcher {
            Matcher::Graphql(_) => true,
            Matcher::Any(any) => any.branches().any(When::tests_graphql),
            _ => false,
        })
    }

    /// Whether a `method` test matches this method in particular, and not just every method.
    pub fn specifies_method(&self, method: &Method) -> bool {
        self.matchers.iter().any(|matcher| match matcher {
            Matcher::Method(test) => test.specifies(method),
            Matcher::Any(any) => any.branches().any(|when| when.specifies_method(method)),
            _ => false,
        })
    }

    /// Whether a `host` or `url` test matches this host in particular, and no `port` test rules it
    /// out.
    pub fn specifies_host(&self, host: &str, port: u16) -> bool {
        let host =
            crate::url::without_final_dot(host.trim_matches(['[', ']'])).to_ascii_lowercase();
        let names = |matcher: &Matcher| match matcher {
            Matcher::Host(test) => test.specifies(&host),
            Matcher::Url(test) => test.specifies_host(&host, port),
            Matcher::Any(any) => any.branches().any(|when| when.specifies_host(&host, port)),
            // No wildcard arm: a host that is missed here could be relayed to the real server.
            Matcher::Method(_)
            | Matcher::Scheme(_)
            | Matcher::Port(_)
            | Matcher::Named(_)
            | Matcher::List(_)
            | Matcher::Form(_)
            | Matcher::State(_)
            | Matcher::Body(_)
            | Matcher::Json(_)
            | Matcher::JsonPath(_)
            | Matcher::Xpath(_)
            | Matcher::Xml(_)
            | Matcher::Graphql(_)
            | Matcher::Not(_) => false,
        };
        self.matchers.iter().any(names) && self.test_server(&host, port) != Verdict::No
    }

    /// The decoded text that each `{name}` of a matching `path` stands for.
    pub fn path_params(&self, request: &Request) -> Vec<(String, String)> {
        let params = |matcher: &Matcher| match matcher {
            Matcher::Url(test) => test.params(request),
            Matcher::Any(any) => (any.branches())
                .find(|when| when.test(request) == Verdict::Yes)
                .map_or_else(Vec::new, |when| when.path_params(request)),
            _ => Vec::new(),
        };
        self.matchers.iter().flat_map(params).collect()
    }

    /// The index keys without which [`When::test`] is sure to return `No`.
    pub(crate) fn requirements(&self) -> Vec<Requirement<'_>> {
        let mut requirements = Vec::new();
        for condition in self.conditions() {
            condition.require(&mut requirements);
        }
        requirements
    }

    /// The verdict when nothing but the host and port is known.
    fn test_server(&self, host: &str, port: u16) -> Verdict {
        Verdict::all(self.matchers.iter().map(|matcher| match matcher {
            Matcher::Host(test) => test.0.matches(host).into(),
            Matcher::Port(test) => (test.0 == port).into(),
            Matcher::Any(any) => Verdict::any(any.branches().map(|b| b.test_server(host, port))),
            Matcher::Not(not) => !not.0.test_server(host, port),
            _ => Verdict::Unknown,
        }))
    }

    fn reads_body(&self) -> bool {
        self.conditions().any(Condition::reads_body)
    }

    fn conditions(&self) -> impl Iterator<Item = &dyn Condition> {
        self.matchers.iter().map(Matcher::condition)
    }
}

#[cfg(test)]
pub(crate) mod tests;
