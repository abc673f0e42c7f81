//! The client side of the proxy: sends requests to real servers.

mod attempt;
mod connect;
mod destination;
mod dns;
mod error;
mod file_descriptors;
mod http1;
mod http2;
mod pending_connects;
mod pool;
mod proxy_chain;
mod tls;

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use http::{Response, request};
use rustls::crypto::CryptoProvider;
use tracing::debug;

use self::attempt::Attempt;
pub(crate) use self::connect::Connected;
pub(crate) use self::destination::{ChosenBy, Destination, Protocols};
pub(crate) use self::dns::{addresses_without_dns, look_up};
use self::error::Delivery;
pub(crate) use self::http1::Upgraded;
use self::pending_connects::PendingConnects;
use self::pool::Pool;
use crate::body::{Body, RetryableBody};
use crate::config::{Limits, UpstreamConfig};
use crate::error::{ErrorKind, ProxyError};
use crate::net::{IsolatedNetwork, OwnAddresses};
use crate::protocol::http1::RawHead;
use crate::protocol::interim::InterimRelay;

/// How many pooled connections may turn out to be closed before a request fails.
const MAX_STALE_CONNECTIONS: u32 = 3;
const RETRY_DELAY: Duration = Duration::from_millis(100);

/// A proxy's connections to real servers.
pub(crate) struct Upstream {
    config: UpstreamConfig,
    limits: Limits,
    own_addresses: Arc<OwnAddresses>,
    pub(crate) isolated_network: OnceLock<IsolatedNetwork>,
    pool: Arc<Pool>,
    pending_connects: PendingConnects,
    tls: tls::Connector,
}

/// A request for a real server.
pub(crate) struct UpstreamRequest {
    pub(crate) destination: Destination,
    /// It has a `Host` header, and its target is a path.
    pub(crate) head: request::Parts,
    /// The head as an HTTP/1 client sent it.
    pub(crate) raw_head: Option<RawHead>,
    pub(crate) body: RetryableBody,
    pub(crate) interim: InterimRelay,
    /// How long each attempt may wait for a response head.
    pub(crate) timeout: Option<Duration>,
    pub(crate) retries: u32,
}

impl Upstream {
    /// Call it on the runtime that will serve.
    pub(crate) fn new(
        config: UpstreamConfig,
        limits: Limits,
        own_addresses: Arc<OwnAddresses>,
        provider: Arc<CryptoProvider>,
    ) -> Self {
        Self {
            config,
            limits,
            own_addresses,
            isolated_network: OnceLock::new(),
            pool: Pool::start(),
            pending_connects: PendingConnects::default(),
            tls: tls::Connector::new(provider),
        }
    }

    /// Sends the request, and retries while that is safe, until a response head comes.
    pub(crate) async fn send(
        &self,
        request: &mut UpstreamRequest,
    ) -> Result<Response<Body>, ProxyError> {
        let is_idempotent = request.head.method.is_idempotent();
        let mut stale_connections = 0;
        loop {
            let mut attempt = Attempt::new(self, request, stale_connections == 0);
            let error = match attempt.run().await {
                Ok(response) => return Ok(response),
                Err(error) => error,
            };
            if let Some(reason) = request.body.error() {
                return Err(ProxyError::incomplete_request_body(reason));
            }
            let (delivery, was_reused) = (error.delivery(), attempt.was_reused());
            let error = attempt.explain(error);
            let is_safe = request.body.can_restart()
                && (delivery == Delivery::NotSent
                    || (delivery == Delivery::Unknown && is_idempotent));
            let was_stale = error.kind == ErrorKind::ConnectionClosed
                && (was_reused || delivery == Delivery::NotSent);

            if delivery == Delivery::NeedsHttp1
                && request.destination.protocols == Protocols::Negotiated
                && request.body.can_restart()
            {
                debug!("the server requires HTTP/1.1; sending the request again");
                request.destination.protocols = Protocols::Http1;
            } else if is_safe && was_stale && stale_connections < MAX_STALE_CONNECTIONS {
                debug!("the server had closed the connection; sending the request on a new one");
                stale_connections += 1;
            } else if is_safe
                && request.retries > 0
                && !matches!(error.kind, ErrorKind::Loop | ErrorKind::ProhibitedAddress)
            {
                request.retries -= 1;
                debug!(error = ?error.kind, retries_left = request.retries, "retrying");
                Box::pin(tokio::time::sleep(RETRY_DELAY)).await;
            } else {
                return Err(error);
            }
        }
    }

    pub(crate) fn close_idle_loopback(&self, max_idle: Duration) {
        self.pool.close_idle_loopback(max_idle);
    }

    pub(crate) fn close_idle(&self) {
        self.pool.clear();
    }
}
