//! The result of matching a request against the stubs.

use std::sync::Arc;

use mock_asap_rules::State;

use crate::error::ProxyError;
use crate::log::Outcome;
use crate::stubs::{ActiveStub, StubState};

pub(super) enum Match {
    Stub(Hit),
    /// The request is a CORS preflight, and this stub would match the request that it asks about.
    Preflight(Hit),
    /// The request is a batch of these GraphQL operations, which are to be matched one by one.
    Batch(Vec<Operation>),
    Nothing,
    /// The body could not be read, or a closure failed.
    Failed(ProxyError),
}

/// One operation of a GraphQL batch.
pub(super) struct Operation {
    pub(super) json: String,
    /// Whether its stub would take the whole batch just as well.
    pub(super) has_general_stub: bool,
}

/// One request that a stub has matched.
pub(super) struct Hit {
    pub(super) stub: Arc<ActiveStub>,
    pub(super) stub_state: Arc<StubState>,
    /// How many hits the stub had before this one.
    pub(super) earlier_hits: u64,
    /// The scope's state after this hit, if matching read it.
    pub(super) state: Option<Arc<State>>,
}

impl Match {
    pub(super) fn stub(&self) -> Option<&ActiveStub> {
        match self {
            Self::Stub(hit) | Self::Preflight(hit) => Some(&hit.stub),
            Self::Batch(_) | Self::Nothing | Self::Failed(_) => None,
        }
    }

    /// What is reported if nothing fails.
    pub(super) fn outcome(&self) -> Outcome {
        match self {
            Self::Stub(_) | Self::Batch(_) => Outcome::Stubbed,
            Self::Preflight(_) => Outcome::Preflight,
            Self::Nothing | Self::Failed(_) => Outcome::Passed,
        }
    }
}
