use std::collections::HashMap;
use std::sync::Arc;

use mock_asap_rules::State;
use parking_lot::Mutex;

use crate::stubs::{ActiveStub, StubState};

/// A scope's time between two resets. A request keeps the epoch in which it arrived, so that it
/// changes nothing after a reset.
#[derive(Default)]
pub(crate) struct Epoch {
    pub(crate) number: u64,
    /// The id of the last request that the top level had when this began.
    pub(super) last_top_level_request: u64,
    /// Locked while a stub that uses it is matched, so that testing and setting are one step.
    pub(crate) state: Mutex<Arc<State>>,
    inherited: Mutex<Inherited>,
}

/// This scope's own state for each of the top level's stubs.
#[derive(Default)]
struct Inherited {
    by_stub: HashMap<u64, Arc<StubState>>,
    has_ended: bool,
}

impl Epoch {
    pub(super) fn new(number: u64, last_top_level_request: u64) -> Self {
        Self {
            number,
            last_top_level_request,
            ..Self::default()
        }
    }

    pub(super) fn inherited_stub_state(&self, stub: &ActiveStub) -> Arc<StubState> {
        let Inherited { by_stub, has_ended } = &mut *self.inherited.lock();
        if by_stub.len() == by_stub.capacity() && !by_stub.contains_key(&stub.id()) {
            by_stub.retain(|_, stub_state| !stub_state.ended.is_cancelled());
        }
        let stub_state = by_stub
            .entry(stub.id())
            .or_insert_with(|| Arc::new(stub.state.child()));
        if *has_ended {
            stub_state.ended.cancel();
        }
        stub_state.clone()
    }

    pub(super) fn end(&self) {
        let mut inherited = self.inherited.lock();
        inherited.has_ended = true;
        inherited
            .by_stub
            .values()
            .for_each(|stub_state| stub_state.ended.cancel());
    }
}
