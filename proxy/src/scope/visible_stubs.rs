use std::sync::Arc;

use arc_swap::Guard;
use mock_asap_rules::{Index, Request};

use crate::stubs::{ActiveStub, StubTable};

/// A snapshot of the stubs that can match a scope's requests: its own, then the top level's.
pub(crate) struct VisibleStubs {
    own: Guard<Arc<Index<ActiveStub>>>,
    top_level: Option<Guard<Arc<Index<ActiveStub>>>>,
}

impl VisibleStubs {
    pub(super) fn new(own: &StubTable, top_level: Option<&StubTable>) -> Self {
        Self {
            own: own.index(),
            top_level: top_level.map(StubTable::index),
        }
    }

    /// The stubs that might match, in order of precedence.
    pub(crate) fn candidates<'a>(
        &'a self,
        request: &'a Request<'_>,
    ) -> impl Iterator<Item = &'a Arc<ActiveStub>> {
        self.own.candidates(request).chain(
            self.top_level
                .iter()
                .flat_map(|top_level| top_level.candidates(request)),
        )
    }

    /// All the stubs, in order of precedence.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &Arc<ActiveStub>> {
        self.own
            .iter()
            .chain(self.top_level.iter().flat_map(|top_level| top_level.iter()))
    }

    pub(crate) fn len(&self) -> usize {
        self.own.len()
            + self
                .top_level
                .as_ref()
                .map_or(0, |top_level| top_level.len())
    }
}
