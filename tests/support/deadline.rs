use std::time::Duration;

/// Generous, as only a test that fails ever waits this long.
pub(crate) const DEADLINE: Duration = Duration::from_secs(30);

/// Awaits `future`, and fails the test rather than hang.
pub(crate) async fn within<T>(what: &str, future: impl IntoFuture<Output = T>) -> T {
    tokio::time::timeout(DEADLINE, future)
        .await
        .unwrap_or_else(|_| panic!("gave up waiting for {what}"))
}
