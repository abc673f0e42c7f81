use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::time::Instant;

use super::Scope;

/// A scope that is in use. It does not expire while a guard exists.
pub struct ScopeGuard(Arc<Scope>);

impl ScopeGuard {
    pub(crate) fn new(scope: Arc<Scope>) -> Self {
        if let Some(nested) = &scope.nested {
            nested.activity.0.lock().count += 1;
        }
        Self(scope)
    }

    pub(crate) fn scope(&self) -> &Arc<Scope> {
        &self.0
    }
}

impl Clone for ScopeGuard {
    fn clone(&self) -> Self {
        Self::new(self.0.clone())
    }
}

impl Deref for ScopeGuard {
    type Target = Scope;

    fn deref(&self) -> &Scope {
        &self.0
    }
}

impl Drop for ScopeGuard {
    fn drop(&mut self) {
        if let Some(nested) = &self.0.nested {
            let mut guards = nested.activity.0.lock();
            guards.count -= 1;
            guards.last_drop = Instant::now();
        }
    }
}

/// How many guards a scope has, and when the last was dropped.
pub(super) struct Activity(Mutex<Guards>);

struct Guards {
    count: usize,
    last_drop: Instant,
}

impl Activity {
    pub(super) fn new() -> Self {
        Self(Mutex::new(Guards {
            count: 0,
            last_drop: Instant::now(),
        }))
    }

    /// Completes once there has been no guard for `time`.
    pub(super) async fn idle_for(&self, time: Duration) {
        loop {
            let due = match &*self.0.lock() {
                Guards {
                    count: 0,
                    last_drop,
                } if last_drop.elapsed() >= time => return,
                Guards {
                    count: 0,
                    last_drop,
                } => *last_drop + time,
                _ => Instant::now() + time,
            };
            tokio::time::sleep_until(due).await;
        }
    }
}
