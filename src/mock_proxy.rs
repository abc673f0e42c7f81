use std::net::SocketAddr;
use std::sync::Arc;

use mock_asap_proxy::Proxy;

use crate::builder::Builder;
use crate::error::Error;
use crate::runtime::Runtime;

/// A running proxy. Dropping it stops it, and frees its ports.
pub struct MockProxy {
    pub(crate) started: Started,
    pub(crate) _runtime: Runtime,
}

pub(crate) struct Started {
    pub(crate) proxy: Arc<Proxy>,
    pub(crate) url: String,
    pub(crate) addresses: Vec<SocketAddr>,
    pub(crate) token: Option<String>,
}

impl MockProxy {
    /// Starts a proxy on a free loopback port, with a new CA in memory.
    pub async fn start() -> Result<Self, Error> {
        Self::builder().start().await
    }

    /// For a proxy with other settings.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// The proxy URL for clients on this machine, such as `http://127.0.0.1:41234`.
    pub fn url(&self) -> &str {
        &self.started.url
    }

    /// The addresses that it listens on: one for each port, in the order given.
    pub fn addresses(&self) -> &[SocketAddr] {
        &self.started.addresses
    }

    /// The CA certificate that clients must trust, as PEM.
    pub fn ca_pem(&self) -> &str {
        self.started.proxy.authority.cert_pem()
    }

    /// The token that the control API asks for, if it asks for one.
    pub fn token(&self) -> Option<&str> {
        self.started.token.as_deref()
    }
}
