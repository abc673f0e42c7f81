use crate::builder::Builder;
use crate::error::Error;
use crate::mocks::Async;
use crate::running::{Running, impl_mock_proxy};

/// A running proxy, with the methods of [`Mocks`](crate::Mocks). Dropping it stops it, and frees
/// its ports.
///
/// It serves on threads of its own, so it works under any executor, and while the test's thread
/// is blocked or its clock is paused.
#[must_use = "dropping a proxy stops it"]
pub struct MockProxy(pub(crate) Running<Async>);

impl MockProxy {
    /// Starts a proxy on a free loopback port, with a new CA in memory.
    pub async fn start() -> Result<Self, Error> {
        Self::builder().start().await
    }

    /// A builder for a proxy with other settings.
    pub fn builder() -> Builder {
        Builder::default()
    }
}

impl_mock_proxy!(MockProxy, Async);
