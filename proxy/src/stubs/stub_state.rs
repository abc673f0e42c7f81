//! What one stub keeps for one scope's traffic.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use mock_asap_rules::{Push, Respond};
use tokio_util::sync::CancellationToken;

use super::concurrency::ConcurrencyLimiter;
use super::hold::Holds;
use super::push::{OpenStreams, PushReceiver, StreamKind};

/// A stub's hit count, held responses and open streams in one scope. It ends when the stub is
/// removed or the scope is reset.
#[derive(Default)]
pub struct StubState {
    hits: AtomicU64,
    holds: OnceLock<Holds>,
    streams: OnceLock<OpenStreams>,
    pub(crate) limiter: ConcurrencyLimiter,
    /// Cancelled at that end, which frees the requests that are waiting for the stub.
    pub(crate) ended: CancellationToken,
}

impl StubState {
    /// A new state for a nested scope, which ends when this one does, or sooner.
    pub(crate) fn child(&self) -> Self {
        Self {
            ended: self.ended.child_token(),
            ..Self::default()
        }
    }

    /// The responses that wait to be released.
    pub fn holds(&self) -> &Holds {
        self.holds.get_or_init(Holds::default)
    }

    /// The journal's ids of the requests that are held now.
    pub fn held(&self) -> Vec<u64> {
        self.holds.get().map(Holds::requests).unwrap_or_default()
    }

    /// Queues `push` for each open stream, and says for how many. It never waits for a client.
    pub fn push(&self, push: &Push) -> usize {
        self.streams.get().map_or(0, |streams| streams.push(push))
    }

    /// Completes once a stream is open that `push` is meant for, or the stub is removed or reset.
    pub async fn wait_for_stream(&self, push: &Push) {
        self.while_active(self.streams().available(push)).await;
    }

    /// Registers a stream for pushes. `None` unless `respond` makes a stream that stays open.
    pub(crate) fn open_stream(&self, respond: &Respond) -> Option<PushReceiver> {
        let kind = StreamKind::of(respond)?;
        Some(self.streams().open(kind, self.ended.child_token()))
    }

    fn streams(&self) -> &OpenStreams {
        self.streams.get_or_init(OpenStreams::default)
    }

    /// Waits for `work`, unless the stub is removed or its scope reset first.
    pub async fn while_active<T>(&self, work: impl Future<Output = T>) -> Option<T> {
        tokio::select! {
            biased;
            done = work => Some(done),
            () = self.ended.cancelled() => None,
        }
    }

    /// How many requests the stub has matched.
    pub fn hits(&self) -> u64 {
        self.hits.load(Ordering::Relaxed)
    }

    /// Counts a hit and returns how many came before it. `None` if there have been `times` already.
    pub(crate) fn try_hit(&self, times: Option<u64>) -> Option<u64> {
        let increment = |hits| times.is_none_or(|times| hits < times).then_some(hits + 1);
        self.hits
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, increment)
            .ok()
    }
}
