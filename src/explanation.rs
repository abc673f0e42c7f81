use std::fmt;

use mock_asap_control::Subject;
use mock_asap_proxy::Scope;
use mock_asap_proxy::config::Config;

use crate::Request;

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
        let subject = Subject {
            method: request.method(),
            url: &request.snapshot.url,
            headers: request.headers(),
            body: request.is_body_whole.then(|| request.body()),
        };
        let explained = subject.explain(config, scope);
        Self {
            stub_id: explained.stubs.winner.map(|winner| winner.candidate.id()),
            text: explained.message,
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
