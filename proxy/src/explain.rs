//! Explains which stub a request would match. The control API and the Rust library share this.

mod comparison;

use http::{HeaderMap, Method};
use mock_asap_rules::{Request, Url};

pub use self::comparison::Comparison;
pub(crate) use self::comparison::{compare, find_in_nested_scopes};
use crate::log::Outcome;
use crate::proxy::Proxy;
use crate::scope::Scope;

const MAX_STUBS_LISTED: usize = 10;
const PARTIAL_BODY_NOTE: &str = "\nThe journal has only a part of its body, so stubs that test the body count as not matching.\n";

/// A request to explain.
pub struct RequestToExplain<'a> {
    /// Its method.
    pub method: &'a Method,
    /// Its URL.
    pub url: &'a Url,
    /// Its headers.
    pub headers: &'a HeaderMap,
    /// `None` if the journal has only a part of it.
    pub body: Option<&'a [u8]>,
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
        let mut request = Request::new(method, url, headers);
        if let Some(body) = body {
            request = request.with_body(body, proxy.config.limits.json_depth);
        }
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
        let note = body.map_or(PARTIAL_BODY_NOTE, |_| "");
        let message = format!("{method} {url} {summary}\n{note}{stubs}");
        Explanation {
            stubs,
            outcome,
            message: message.trim_end().into(),
        }
    }
}
