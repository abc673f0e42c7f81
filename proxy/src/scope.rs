//! Scopes: each has its own stubs, counters and journal, so that tests can share one proxy.
//!
//! The proxy's top level is a scope too, whose stubs show through under those of all others.

mod entrance;
mod epoch;
mod layers;
mod presence;
mod registry;

use std::sync::Arc;

use arc_swap::ArcSwap;
use mock_asap_rules::State;
use parking_lot::Mutex;
use tokio_util::sync::CancellationToken;

pub(crate) use self::entrance::{enter, enter_as};
pub(crate) use self::epoch::Epoch;
pub(crate) use self::layers::Layers;
use self::presence::Activity;
pub use self::presence::Presence;
pub use self::registry::{ScopeError, Scopes};
use crate::callback::{Callback, Peers};
use crate::config::Limits;
use crate::journal::Journal;
use crate::table::{Mounted, Table};
use crate::usage::Usage;

/// A set of stubs, and all that their traffic leaves behind.
pub struct Scope {
    /// Its own stubs.
    pub table: Table,
    /// Its requests.
    pub journal: Journal,
    /// The test code that serves its callbacks.
    pub peers: Peers,
    /// `None` for the top level.
    nested: Option<Nested>,
    epoch: ArcSwap<Epoch>,
    resetting: Mutex<()>,
    ended: CancellationToken,
}

struct Nested {
    id: String,
    port: u16,
    top: Arc<Scope>,
    activity: Activity,
}

impl Scope {
    pub(crate) fn top(limits: &Limits) -> Self {
        Self::new(Table::default(), None, limits)
    }

    fn new(table: Table, nested: Option<Nested>, limits: &Limits) -> Self {
        Self {
            table,
            journal: Journal::new(limits),
            peers: Peers::default(),
            nested,
            epoch: ArcSwap::default(),
            resetting: Mutex::new(()),
            ended: CancellationToken::new(),
        }
    }

    /// Its id, unless it is the top level.
    pub fn id(&self) -> Option<&str> {
        self.nested.as_ref().map(|nested| nested.id.as_str())
    }

    /// Its own port, unless it is the top level.
    pub fn port(&self) -> Option<u16> {
        self.nested.as_ref().map(|nested| nested.port)
    }

    /// Forgets its stubs, state, counters and journal; with `keep_files`, the rule files' stubs start anew.
    pub fn reset(&self, keep_files: bool) {
        let _one_at_a_time = self.resetting.lock();
        self.table.clear(keep_files);
        let number = self.journal.clear();
        self.epoch.swap(Arc::new(Epoch::new(number))).end();
    }

    /// Completes once the scope has been deleted, or has expired.
    pub async fn ended(&self) {
        self.ended.cancelled().await;
    }

    /// Its state as it is now.
    pub fn state(&self) -> Arc<State> {
        self.epoch.load().state.lock().clone()
    }

    /// Changes its state in one step.
    pub fn change_state(&self, change: impl FnOnce(&mut State)) {
        change(Arc::make_mut(&mut self.epoch.load().state.lock()));
    }

    /// One of its own stubs, or one of the top level's.
    pub fn stub(&self, id: u64) -> Option<Arc<Mounted>> {
        self.table
            .get(id)
            .or_else(|| self.nested.as_ref()?.top.table.get(id))
    }

    /// What this scope's traffic has done with `stub`.
    pub fn usage(&self, stub: &Mounted) -> Arc<Usage> {
        self.usage_in(&self.epoch.load(), stub)
    }

    pub(crate) fn usage_in(&self, epoch: &Epoch, stub: &Mounted) -> Arc<Usage> {
        match self.nested.is_some() && stub.is_top_level {
            true => epoch.usage_of_inherited(stub),
            false => stub.usage.clone(),
        }
    }

    pub(crate) fn epoch(&self) -> Arc<Epoch> {
        self.epoch.load_full()
    }

    pub(crate) fn layers(&self) -> Layers {
        Layers::new(
            &self.table,
            self.nested.as_ref().map(|nested| &nested.top.table),
        )
    }

    pub(crate) fn peer(&self, name: &str) -> Option<Arc<dyn Callback>> {
        self.peers
            .find(name)
            .or_else(|| self.nested.as_ref()?.top.peers.find(name))
    }
}
