//! A running proxy: the part that the async and the blocking `MockProxy` share.

use std::net::SocketAddr;
use std::sync::Arc;

use mock_asap_proxy::Proxy;
use tokio::runtime::Handle;

use crate::mocks::Mocks;
use crate::runtime::Runtime;

pub(crate) struct Running<M> {
    pub(crate) mocks: Mocks<M>,
    pub(crate) addresses: Vec<SocketAddr>,
    pub(crate) token: Option<String>,
    runtime: Runtime,
}

pub(crate) struct Started {
    /// The rule files' warnings, which the log has been given.
    pub(crate) warnings: Vec<String>,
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
        // Stop serving first. Otherwise a late request would find no stubs and go to the real
        // server.
        self.runtime.stop();
        if let Some(recorder) = &self.mocks.proxy.recorder {
            recorder.finish();
        }
        // Break the reference cycle of a closure that owns a handle to its own proxy.
        self.mocks.proxy.scopes.end_all();
    }
}

/// Implements the methods of both `MockProxy` types. With one generic type instead,
/// `MockProxy::start()` would be ambiguous.
macro_rules! impl_mock_proxy {
    ($proxy:ident, $mode:ty) => {
        impl $proxy {
            /// Opens a scope, with a port, stubs and a journal of its own.
            pub fn scope(&self) -> Result<crate::Scope<$mode>, crate::Error> {
                self.scope_propagating_to::<&str>([])
            }

            /// Opens a scope that follows its requests through the application at `hosts`, which
            /// are written as for [`Builder::tunnel`](crate::Builder::tunnel).
            ///
            /// Requests to them get `baggage: mock-asap=ID`, are never blocked, and are not
            /// recorded. A request on which the application passes that on enters the scope.
            pub fn scope_propagating_to<H: AsRef<str>>(
                &self,
                hosts: impl IntoIterator<Item = H>,
            ) -> Result<crate::Scope<$mode>, crate::Error> {
                crate::Scope::open(&self.0.mocks, hosts)
            }

            /// The addresses that it listens on: one for each port, in the order given.
            pub fn addresses(&self) -> &[std::net::SocketAddr] {
                &self.0.addresses
            }

            /// The token that the control API requires, if any.
            pub fn token(&self) -> Option<&str> {
                self.0.token.as_deref()
            }
        }

        impl std::ops::Deref for $proxy {
            type Target = crate::Mocks<$mode>;

            fn deref(&self) -> &Self::Target {
                &self.0.mocks
            }
        }

        impl std::fmt::Debug for $proxy {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_tuple("MockProxy").field(&self.url()).finish()
            }
        }
    };
}

pub(crate) use impl_mock_proxy;
