//! What one scope's traffic has done with one stub.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use mock_asap_rules::Push;
use tokio_util::sync::CancellationToken;

use crate::push::Streams;
use crate::shape::concurrency::Turns;
use crate::shape::hold::Holds;

/// A stub's counters in one scope, from when it is added until it is removed or the scope is reset.
#[derive(Default)]
pub struct Usage {
    hits: AtomicU64,
    holds: OnceLock<Holds>,
    streams: OnceLock<Streams>,
    pub(crate) turns: Turns,
    /// Cancelled at that end, which frees the requests that wait on the stub's account.
    pub(crate) over: CancellationToken,
}

impl Usage {
    /// Counters that end when these do, or sooner.
    pub(crate) fn within(&self) -> Self {
        Self {
            over: self.over.child_token(),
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
    pub async fn stream_for(&self, push: &Push) {
        self.while_in_force(self.streams().available(push)).await;
    }

    pub(crate) fn streams(&self) -> &Streams {
        self.streams.get_or_init(Streams::default)
    }

    /// Waits for `work`, unless the stub is removed or its scope reset first.
    pub async fn while_in_force<T>(&self, work: impl Future<Output = T>) -> Option<T> {
        tokio::select! {
            biased;
            done = work => Some(done),
            () = self.over.cancelled() => None,
        }
    }

    /// How many requests the stub has taken.
    pub fn hits(&self) -> u64 {
        self.hits.load(Ordering::Relaxed)
    }

    /// Counts a hit and gives the number before it, unless there have been `times` already.
    pub(crate) fn try_hit(&self, times: Option<u64>) -> Option<u64> {
        let count = |hits| times.is_none_or(|times| hits < times).then_some(hits + 1);
        self.hits
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, count)
            .ok()
    }
}
