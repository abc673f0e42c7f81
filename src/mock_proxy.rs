use std::fmt;
use std::net::SocketAddr;
use std::ops::Deref;
use std::sync::Arc;

use mock_asap_proxy::Proxy;
use tokio::runtime::Handle;

use crate::builder::Builder;
use crate::error::Error;
use crate::mocks::{Async, Mocks};
use crate::runtime::Runtime;
use crate::scope::Scope;

/// A running proxy, with the methods of [`Mocks`]. Dropping it stops it, and frees its ports.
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

    /// For a proxy with other settings.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// Opens a scope, with a port, stubs and a journal of its own.
    pub fn scope(&self) -> Result<Scope, Error> {
        Scope::open(&self.0.mocks)
    }

    /// The addresses that it listens on: one for each port, in the order given.
    pub fn addresses(&self) -> &[SocketAddr] {
        &self.0.addresses
    }

    /// The token that the control API asks for, if it asks for one.
    pub fn token(&self) -> Option<&str> {
        self.0.token.as_deref()
    }
}

impl Deref for MockProxy {
    type Target = Mocks;

    fn deref(&self) -> &Mocks {
        &self.0.mocks
    }
}

impl fmt::Debug for MockProxy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("MockProxy").field(&self.url()).finish()
    }
}

/// What the async and the blocking proxy both are.
pub(crate) struct Running<M> {
    pub(crate) mocks: Mocks<M>,
    pub(crate) addresses: Vec<SocketAddr>,
    pub(crate) token: Option<String>,
    runtime: Runtime,
}

pub(crate) struct Started {
    pub(crate) proxy: Arc<Proxy>,
    pub(crate) runtime: Handle,
    pub(crate) addresses: Vec<SocketAddr>,
    pub(crate) token: Option<String>,
}

impl<M> Running<M> {
    pub(crate) fn new(started: Started, runtime: Runtime) -> Self {
        let (top, port) = (started.proxy.scopes.top(), started.addresses[0].port());
        Self {
            mocks: Mocks::new(started.proxy, top, started.runtime, port),
            addresses: started.addresses,
            token: started.token,
            runtime,
        }
    }
}

impl<M> Drop for Running<M> {
    fn drop(&mut self) {
        // In this order, or a last request would find no stubs and go to the real server.
        self.runtime.stop();
        if let Some(recorder) = &self.mocks.proxy.config.recorder {
            recorder.finish();
        }
        // A closure that holds a handle would otherwise keep itself alive.
        self.mocks.proxy.scopes.end_all();
    }
}
