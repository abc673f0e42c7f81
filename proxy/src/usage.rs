//! What one scope's traffic has done with one stub.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use tokio_util::sync::CancellationToken;

use crate::shape::concurrency::Turns;
use crate::shape::hold::Holds;

/// A stub's counters in one scope, from when it is added until it is removed or the scope is reset.
#[derive(Default)]
pub struct Usage {
    hits: AtomicU64,
    holds: OnceLock<Holds>,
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
