use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::time::Instant;

use super::Scope;

/// A scope in use, which does not expire while this is held.
pub struct Presence(Arc<Scope>);

impl Presence {
    pub(crate) fn new(scope: Arc<Scope>) -> Self {
        if let Some(nested) = &scope.nested {
            nested.activity.0.lock().users += 1;
        }
        Self(scope)
    }

    pub(crate) fn scope(&self) -> &Arc<Scope> {
        &self.0
    }
}

impl Clone for Presence {
    fn clone(&self) -> Self {
        Self::new(self.0.clone())
    }
}

impl Deref for Presence {
    type Target = Scope;

    fn deref(&self) -> &Scope {
        &self.0
    }
}

impl Drop for Presence {
    fn drop(&mut self) {
        if let Some(nested) = &self.0.nested {
            let mut seen = nested.activity.0.lock();
            seen.users -= 1;
            seen.last = Instant::now();
        }
    }
}

pub(super) struct Activity(Mutex<Seen>);

struct Seen {
    users: usize,
    last: Instant,
}

impl Activity {
    pub(super) fn new() -> Self {
        Self(Mutex::new(Seen {
            users: 0,
            last: Instant::now(),
        }))
    }

    /// Completes once nobody has been present for `time`.
    pub(super) async fn idle_for(&self, time: Duration) {
        loop {
            let due = match &*self.0.lock() {
                Seen { users: 0, last } if last.elapsed() >= time => return,
                Seen { users: 0, last } => *last + time,
                _ => Instant::now() + time,
            };
            tokio::time::sleep_until(due).await;
        }
    }
}
