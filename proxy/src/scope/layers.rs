use std::sync::Arc;

use arc_swap::Guard;
use mock_asap_rules::{Index, Request};

use crate::table::{Mounted, Table};

/// The stubs that a scope's requests meet at one moment: its own, then the top level's.
pub(crate) struct Layers {
    own: Guard<Arc<Index<Mounted>>>,
    under: Option<Guard<Arc<Index<Mounted>>>>,
}

impl Layers {
    pub(super) fn new(own: &Table, under: Option<&Table>) -> Self {
        Self {
            own: own.index(),
            under: under.map(Table::index),
        }
    }

    /// Those that might match, in order of precedence.
    pub(crate) fn candidates<'a>(
        &'a self,
        request: &'a Request<'_>,
    ) -> impl Iterator<Item = &'a Arc<Mounted>> {
        self.own.candidates(request).chain(
            self.under
                .iter()
                .flat_map(|under| under.candidates(request)),
        )
    }

    /// All, in order of precedence.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &Arc<Mounted>> {
        self.own
            .iter()
            .chain(self.under.iter().flat_map(|under| under.iter()))
    }

    pub(crate) fn len(&self) -> usize {
        self.own.len() + self.under.as_ref().map_or(0, |under| under.len())
    }
}
