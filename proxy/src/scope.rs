//! Scopes: each has its own stubs, counters and journal, so that tests can share one proxy.
//!
//! The proxy's top level is a scope too. Every other scope is nested in it, and falls back on its
//! stubs.

mod entry_handle;
mod epoch;
mod guard;
mod propagation;
mod registry;
mod visible_stubs;

use std::sync::Arc;
use std::time::Duration;

use arc_swap::ArcSwap;
use mock_asap_rules::State;
use parking_lot::Mutex;
use tokio_util::sync::CancellationToken;

pub(crate) use self::entry_handle::EntryHandle;
pub(crate) use self::epoch::Epoch;
use self::guard::Activity;
pub use self::guard::ScopeGuard;
pub use self::propagation::{Propagation, PropagationError};
pub use self::registry::Scopes;
pub(crate) use self::visible_stubs::VisibleStubs;
use crate::config::{HostRule, Limits};
use crate::journal::{Entry, Journal};
use crate::stubs::callback::{Callback, Peers};
use crate::stubs::{ActiveStub, StubState, StubTable};

/// A set of stubs, with the state and the journal of their traffic.
pub struct Scope {
    /// Its own stubs.
    pub table: StubTable,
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
    propagation: Propagation,
}

impl Nested {
    fn last_top_level_request(&self) -> u64 {
        self.top.journal.last_id()
    }
}

impl Scope {
    pub(crate) fn top(limits: &Limits) -> Self {
        Self::new(StubTable::default(), None, limits)
    }

    fn new(table: StubTable, nested: Option<Nested>, limits: &Limits) -> Self {
        let last_at_top = nested.as_ref().map_or(0, Nested::last_top_level_request);
        Self {
            table,
            journal: Journal::new(limits),
            peers: Peers::default(),
            nested,
            epoch: ArcSwap::from_pointee(Epoch::new(0, last_at_top)),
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

    /// The hosts of the application under test. The top level has none.
    pub fn propagated_hosts(&self) -> &[HostRule] {
        (self.nested.as_ref()).map_or(&[], |nested| nested.propagation.hosts())
    }

    pub(crate) fn propagates_to(&self, host: &str, port: u16) -> bool {
        HostRule::any_matches(self.propagated_hosts(), host, port)
    }

    /// Forgets its stubs, state, counters and journal. With `keep_files`, the rule files' stubs are
    /// added again.
    pub fn reset(&self, keep_files: bool) {
        let _one_at_a_time = self.resetting.lock();
        self.table.clear(keep_files);
        let number = self.journal.clear();
        let last_at_top = (self.nested.as_ref()).map_or(0, Nested::last_top_level_request);
        let next = Epoch::new(number, last_at_top);
        self.epoch.swap(Arc::new(next)).end();
    }

    /// What the top level has received since this scope began or was last reset, oldest first.
    pub(crate) fn top_level_requests_in_epoch(&self) -> Vec<Arc<Entry>> {
        let last_before = self.epoch.load().last_top_level_request;
        (self.nested.as_ref()).map_or_else(Vec::new, |nested| nested.top.journal.after(last_before))
    }

    /// Completes once the scope has been deleted, or has expired.
    pub async fn ended(&self) {
        self.ended.cancelled().await;
    }

    pub(crate) fn has_ended(&self) -> bool {
        self.ended.is_cancelled()
    }

    /// Completes once it has been unused for `time`. The top level never is.
    pub(crate) async fn idle_for(&self, time: Duration) {
        match &self.nested {
            Some(nested) => nested.activity.idle_for(time).await,
            None => std::future::pending().await,
        }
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
    pub fn stub(&self, id: u64) -> Option<Arc<ActiveStub>> {
        self.table
            .get(id)
            .or_else(|| self.nested.as_ref()?.top.table.get(id))
    }

    /// The hit count and other state that `stub` has in this scope.
    pub fn stub_state(&self, stub: &ActiveStub) -> Arc<StubState> {
        self.stub_state_in(&self.epoch.load(), stub)
    }

    pub(crate) fn stub_state_in(&self, epoch: &Epoch, stub: &ActiveStub) -> Arc<StubState> {
        match self.nested.is_some() && stub.is_top_level {
            true => epoch.inherited_stub_state(stub),
            false => stub.state.clone(),
        }
    }

    pub(crate) fn epoch(&self) -> Arc<Epoch> {
        self.epoch.load_full()
    }

    pub(crate) fn visible_stubs(&self) -> VisibleStubs {
        VisibleStubs::new(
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
