//! What a request would get, in the words that the API and the Rust library share.

use http::{HeaderMap, Method};
use mock_asap_proxy::config::Config;
use mock_asap_proxy::{Explanation, Scope};
use mock_asap_rules::{Request, Url};

const LISTED: usize = 10;
const PARTIAL_BODY: &str = "\nThe journal has only a part of its body, so stubs that test the body count as not matching.\n";

/// A request to explain.
pub struct Subject<'a> {
    /// Its method.
    pub method: &'a Method,
    /// Its URL.
    pub url: &'a Url,
    /// Its header fields.
    pub headers: &'a HeaderMap,
    /// `None` if the journal has only a part of it.
    pub body: Option<&'a [u8]>,
}

/// What would become of a [`Subject`].
pub struct Explained {
    /// How it stands with the stubs.
    pub stubs: Explanation,
    /// `stubbed`, `blocked` or `passed`.
    pub outcome: &'static str,
    /// All of this as text.
    pub message: String,
}

impl Subject<'_> {
    /// Counts no hit. Call it on the proxy's runtime.
    pub fn explain(&self, config: &Config, scope: &Scope) -> Explained {
        let Self {
            method,
            url,
            headers,
            body,
        } = *self;
        let mut request = Request::new(method, url, headers);
        if let Some(body) = body {
            request = request.with_body(body, config.limits.json_depth);
        }
        let stubs = scope.explain(request, LISTED);
        let (outcome, fate) = match &stubs.winner {
            Some(winner) => ("stubbed", format!("would get {}", winner.candidate)),
            None if config.block_unmatched => {
                ("blocked", "matches no stub, and would be blocked".into())
            }
            None => (
                "passed",
                "matches no stub, and would be passed through".into(),
            ),
        };
        let doubt = body.map_or(PARTIAL_BODY, |_| "");
        let message = format!("{method} {url} {fate}\n{doubt}{stubs}");
        Explained {
            stubs,
            outcome,
            message: message.trim_end().into(),
        }
    }
}
