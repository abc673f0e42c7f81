//! Explains which stub a request would match. The control API and the Rust library share this.

mod comparison;

use http::{HeaderMap, Method};
use mock_asap_rules::{Request, Url};

pub use self::comparison::Comparison;
pub(crate) use self::comparison::{compare, find_in_nested_scopes};
use crate::journal::Content;
use crate::log::Outcome;
use crate::proxy::Proxy;
use crate::scope::Scope;

const MAX_STUBS_LISTED: usize = 10;
const PARTIAL_BODY_NOTE: &str = "\nThe journal has only a part of its body, so stubs that depend on the rest count as not matching.\n";

/// A request to explain.
pub struct RequestToExplain<'a> {
    /// Its method.
    pub method: &'a Method,
    /// Its URL.
    pub url: &'a Url,
    /// Its headers.
    pub headers: &'a HeaderMap,
    /// Its body, of which the journal may have only a part.
    pub body: &'a Content,
}

/// What the proxy would do with a [`RequestToExplain`].
pub struct Explanation {
    /// The winning stub, and why the others lose.
    pub stubs: Comparison,
    /// Stubbed, blocked or passed.
    pub outcome: Outcome,
    /// All of this as text.
    pub message: String,
}

impl RequestToExplain<'_> {
    /// Does not count as a hit. Must be called on the proxy's runtime.
    pub fn explain(&self, proxy: &Proxy, scope: &Scope) -> Explanation {
        let Self {
            method,
            url,
            headers,
            body,
        } = *self;
        let request = Request::new(method, url, headers);
        let request = body.add_to(request, proxy.config.limits.json_depth);
        let stubs = compare(scope, request, MAX_STUBS_LISTED, &[]);
        let (outcome, summary) = match &stubs.winner {
            Some(winner) => (Outcome::Stubbed, format!("would get {}", winner.candidate)),
            None if proxy.blocks(scope, url.host(), url.port()) => (
                Outcome::Blocked,
                "matches no stub, and would be blocked".into(),
            ),
            None => (
                Outcome::Passed,
                "matches no stub, and would be passed through".into(),
            ),
        };
        let note = if body.is_whole { "" } else { PARTIAL_BODY_NOTE };
        let message = format!("{method} {url} {summary}\n{note}{stubs}");
        Explanation {
            stubs,
            outcome,
            message: message.trim_end().into(),
        }
    }
}
