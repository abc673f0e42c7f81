//! Waits for the log to catch up. A client can send a request and exit before the proxy has even
//! accepted its connection, and stopping the proxy at that moment would leave the request unlogged.

use std::time::{Duration, Instant};

use tokio::runtime::{Handle, RuntimeMetrics};

/// A request waits for the system when its connection is accepted, for its head and for its body.
const ROUNDS: usize = 3;
const POLL_INTERVAL: Duration = Duration::from_millis(1);
/// Reached only if some other client keeps the proxy busy.
const IDLE_TIMEOUT: Duration = Duration::from_secs(2);

/// Blocks until the proxy's runtime has handled all that its clients have sent.
pub(super) fn wait_until_idle(runtime: &Handle) {
    let (metrics, deadline) = (runtime.metrics(), Instant::now() + IDLE_TIMEOUT);
    for _ in 0..ROUNDS {
        // The runtime fires a timer only after it has polled the sockets and woken their tasks.
        let _ = runtime.block_on(runtime.spawn(async { tokio::time::sleep(POLL_INTERVAL).await }));
        while !is_idle(&metrics) && Instant::now() < deadline {
            std::thread::sleep(POLL_INTERVAL);
        }
    }
}

/// An odd count means that a worker is parked, as it has no task to run.
#[cfg(target_has_atomic = "64")]
fn is_idle(metrics: &RuntimeMetrics) -> bool {
    (0..metrics.num_workers()).all(|worker| metrics.worker_park_unpark_count(worker) % 2 == 1)
}

/// Tokio has no such count here, so the wait lasts until its timeout.
#[cfg(not(target_has_atomic = "64"))]
fn is_idle(_: &RuntimeMetrics) -> bool {
    false
}
