//! `concurrency`: a stub serves a limited number of requests at once, and queues the rest in order.

use std::collections::HashMap;
use std::pin::Pin;
use std::sync::Arc;

use futures_util::FutureExt;
use parking_lot::Mutex;
use tokio::sync::{AcquireError, OwnedSemaphorePermit, Semaphore};
use tokio::task::coop::unconstrained;

/// A stub's semaphores, by nesting depth and limit. Steps of a sequence that have the same limit
/// share one. The response that a callback or a backdoor chooses is one level deeper and has its
/// own, or else it would wait for itself.
#[derive(Default)]
pub(crate) struct ConcurrencyLimiter(Mutex<HashMap<(u8, usize), Arc<Semaphore>>>);

/// A request's permission to be served.
pub(crate) enum Permit {
    Granted(OwnedSemaphorePermit),
    /// The semaphore is never closed, so there is no error.
    Queued(Pin<Box<dyn Future<Output = Result<OwnedSemaphorePermit, AcquireError>> + Send + Sync>>),
}

impl ConcurrencyLimiter {
    /// Gets a permit or joins the queue now, rather than when the result is first awaited.
    pub(crate) fn join(&self, depth: u8, limit: usize) -> Permit {
        // Tokio's cooperative budget could otherwise delay joining the queue.
        let mut acquiring = Box::pin(unconstrained(self.semaphore(depth, limit).acquire_owned()));
        match (&mut acquiring).now_or_never() {
            Some(Ok(permit)) => Permit::Granted(permit),
            _ => Permit::Queued(acquiring),
        }
    }

    fn semaphore(&self, depth: u8, limit: usize) -> Arc<Semaphore> {
        let mut semaphores = self.0.lock();
        // A callback may name another limit each time, so unused semaphores must not pile up.
        semaphores
            .retain(|key, semaphore| *key == (depth, limit) || Arc::strong_count(semaphore) > 1);
        let new = || Arc::new(Semaphore::new(limit));
        semaphores.entry((depth, limit)).or_insert_with(new).clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn requests_are_served_in_the_order_in_which_they_joined() {
        let limiter = ConcurrencyLimiter::default();
        let [
            Permit::Granted(first),
            Permit::Queued(second),
            Permit::Queued(mut third),
        ] = [(); 3].map(|()| limiter.join(0, 1))
        else {
            panic!("only the first has a permit");
        };
        assert!(matches!(limiter.join(1, 1), Permit::Granted(_)));
        drop(first);
        assert!((&mut third).now_or_never().is_none());
        assert!(second.now_or_never().is_some());
        assert!(third.now_or_never().is_some());
    }
}
