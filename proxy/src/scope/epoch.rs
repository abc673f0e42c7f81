use std::collections::HashMap;
use std::sync::Arc;

use mock_asap_rules::State;
use parking_lot::Mutex;

use crate::table::Mounted;
use crate::usage::Usage;

/// A scope's time between two resets. A request stays with the one that it began in, so it leaves
/// no trace after a reset.
#[derive(Default)]
pub(crate) struct Epoch {
    pub(crate) number: u64,
    /// Locked while a stub that uses it is matched, so that testing and setting are one step.
    pub(crate) state: Mutex<Arc<State>>,
    inherited: Mutex<Inherited>,
}

/// This scope's own counters for the top level's stubs.
#[derive(Default)]
struct Inherited {
    by_stub: HashMap<u64, Arc<Usage>>,
    is_over: bool,
}

impl Epoch {
    pub(super) fn new(number: u64) -> Self {
        Self {
            number,
            ..Self::default()
        }
    }

    pub(super) fn usage_of_inherited(&self, stub: &Mounted) -> Arc<Usage> {
        let Inherited { by_stub, is_over } = &mut *self.inherited.lock();
        if by_stub.len() == by_stub.capacity() && !by_stub.contains_key(&stub.id()) {
            by_stub.retain(|_, usage| !usage.over.is_cancelled());
        }
        let usage = by_stub
            .entry(stub.id())
            .or_insert_with(|| Arc::new(stub.usage.within()));
        if *is_over {
            usage.over.cancel();
        }
        usage.clone()
    }

    pub(super) fn end(&self) {
        let mut inherited = self.inherited.lock();
        inherited.is_over = true;
        inherited
            .by_stub
            .values()
            .for_each(|usage| usage.over.cancel());
    }
}
