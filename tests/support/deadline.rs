use std::panic::{AssertUnwindSafe, resume_unwind};
use std::time::{Duration, Instant};

use futures_util::FutureExt;

/// Generous, as only a test that fails ever waits this long.
pub(crate) const DEADLINE: Duration = Duration::from_secs(30);

/// Awaits `future`, and fails the test rather than hang.
pub(crate) async fn within<T>(what: &str, future: impl IntoFuture<Output = T>) -> T {
    tokio::time::timeout(DEADLINE, future)
        .await
        .unwrap_or_else(|_| panic!("gave up waiting for {what}"))
}

/// Runs a test that has to be quicker than a fixed wait of the proxy's. A run that fails after
/// longer than `wait` shows only that the machine was busy, so a few more are tried.
pub(crate) async fn outrunning(wait: Duration, test: impl AsyncFn()) {
    for _ in 0..4 {
        let start = Instant::now();
        match AssertUnwindSafe(test()).catch_unwind().await {
            Ok(()) => return,
            Err(panic) if start.elapsed() < wait => resume_unwind(panic),
            Err(_) => {}
        }
    }
    test().await;
}
