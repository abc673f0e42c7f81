use std::fmt;

use mock_asap_proxy::explain::RequestToExplain;
use mock_asap_proxy::{Proxy, Scope};

use crate::Request;

/// Which stub a request would match. `Display` also shows, field by field, why the others lose.
#[derive(Clone)]
#[must_use = "an explanation does nothing until it is shown"]
pub struct Explanation {
    stub_id: Option<u64>,
    text: String,
}

impl Explanation {
    /// Must be called on the proxy's runtime.
    pub(crate) fn new(proxy: &Proxy, scope: &Scope, request: &Request) -> Self {
        let to_explain = RequestToExplain {
            method: request.method(),
            url: &request.snapshot.url,
            headers: request.headers(),
            body: &request.content,
        };
        let explained = to_explain.explain(proxy, scope);
        Self {
            stub_id: explained.stubs.winner.map(|winner| winner.candidate.id()),
            text: explained.message,
        }
    }

    /// The [id](crate::StubHandle::id) of the stub that would match. Matching closures are not
    /// called, and are assumed to return true.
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
