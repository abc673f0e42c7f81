use std::fmt;

use mock_asap_proxy::Scope;
use mock_asap_proxy::config::Config;

use crate::Request;

const LISTED: usize = 10;

/// Which stub a request would get. `Display` says so, and why not the others, field by field.
#[derive(Clone)]
#[must_use = "an explanation does nothing until it is shown"]
pub struct Explanation {
    stub_id: Option<u64>,
    text: String,
}

impl Explanation {
    /// Call it on the proxy's runtime.
    pub(crate) fn new(config: &Config, scope: &Scope, request: &Request) -> Self {
        let (method, url) = (request.method(), &request.snapshot.url);
        let mut view = mock_asap_rules::Request::new(method, url, request.headers());
        if request.is_body_whole {
            view = view.with_body(request.body(), config.limits.json_depth);
        }
        let others = scope.explain(&view, LISTED);
        let winner = others.winner.as_ref().map(|winner| &winner.candidate);
        let fate = match winner {
            Some(stub) => format!("would get {stub}"),
            None if config.block_unmatched => "matches no stub, and would be blocked".into(),
            None => "matches no stub, and would be passed through".into(),
        };
        Self {
            stub_id: winner.map(|stub| stub.id()),
            text: format!("{method} {url} {fate}\n{others}").trim_end().into(),
        }
    }

    /// The [id](crate::StubHandle::id) of the stub that would take it. Matching closures are not
    /// called, and are taken to agree.
    pub fn stub_id(&self) -> Option<u64> {
        self.stub_id
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl fmt::Debug for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
