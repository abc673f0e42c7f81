//! All that one proxy's connections share.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::Duration;

use http::{Request, Response};
use mock_asap_certs::Authority;
use tokio::sync::Semaphore;
use tower::util::BoxCloneSyncService;

use crate::body::Body;
use crate::config::Config;
use crate::log::Log;
use crate::net::{IsolatedNetwork, OwnAddresses};
use crate::protocol::tls;
use crate::record::Recorder;
use crate::scope::{Scope, Scopes};
use crate::tokens::Tokens;
use crate::upstream::{self, Upstream};

/// Each run has a thread, and may use as much memory as the body limit.
const MAX_CONCURRENT_JQ_RUNS: usize = 16;
const LOOPBACK_IDLE_TIMEOUT: Duration = Duration::from_millis(500);

/// The control API. Each request has a `Host`. Its extensions have the `Arc<Proxy>`, and the
/// [`ScopeGuard`](crate::ScopeGuard) of the scope whose port it was sent to.
pub type ControlService = BoxCloneSyncService<Request<Body>, Response<Body>, Infallible>;

/// One proxy. It serves once a [`Listener`](crate::Listener) is opened for it, and until its
/// runtime stops.
pub struct Proxy {
    /// Its settings.
    pub config: Config,
    /// Where its log lines go.
    pub log: Log,
    /// Where passed-through exchanges are recorded, with `--record`.
    pub recorder: Option<Recorder>,
    /// The authority that signs its certificates.
    pub authority: Authority,
    /// Its stubs and journals.
    pub scopes: Scopes,
    pub(crate) control: ControlService,
    pub(crate) own_addresses: Arc<OwnAddresses>,
    pub(crate) tls_config: rustls::ServerConfig,
    pub(crate) upstream: Upstream,
    pub(crate) tokens: Arc<Tokens>,
    pub(crate) jq_permits: Semaphore,
    pub(crate) last_connection_id: AtomicU64,
}

impl Proxy {
    /// A proxy with no stubs, which hands requests under `/__mock` to `control`. Call it on the
    /// runtime that will serve.
    pub fn new(
        config: Config,
        log: Log,
        recorder: Option<Recorder>,
        authority: Authority,
        control: ControlService,
    ) -> Result<Arc<Self>, rustls::Error> {
        // Always passed explicitly, because a library user's build may enable a second provider.
        let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
        let own_addresses = Arc::<OwnAddresses>::default();
        let (settings, limits) = (config.upstream.clone(), config.limits.clone());
        Ok(Arc::new(Self {
            tokens: Arc::new(Tokens::new(&authority, log.clone())),
            scopes: Scopes::new(&config.limits),
            tls_config: tls::server_config(provider.clone())?,
            upstream: Upstream::new(settings, limits, own_addresses.clone(), provider),
            jq_permits: Semaphore::new(MAX_CONCURRENT_JQ_RUNS),
            last_connection_id: AtomicU64::new(0),
            own_addresses,
            config,
            log,
            recorder,
            authority,
            control,
        }))
    }

    /// Keeps closing idle connections to loopback, because a test's own server may wait for them when
    /// it shuts down. It never returns.
    pub async fn close_idle_loopback_connections(self: Arc<Self>) {
        loop {
            tokio::time::sleep(LOOPBACK_IDLE_TIMEOUT).await;
            self.upstream.close_idle_loopback(LOOPBACK_IDLE_TIMEOUT);
        }
    }

    /// Whether traffic in `scope` for this server is blocked if no stub matches it.
    pub(crate) fn blocks(&self, scope: &Scope, host: &str, port: u16) -> bool {
        // A scope that propagates to all of `localhost` does not mean the proxy's own ports.
        let is_own = || {
            let addresses = upstream::addresses_without_dns(host, port).unwrap_or_default();
            (addresses.into_iter()).any(|address| self.own_addresses.contains(address))
        };
        self.config.block_unmatched && (!scope.propagates_to(host, port) || is_own())
    }

    /// Lets it listen and connect in `network` too. Only the first call counts.
    pub fn attach_isolated_network(&self, network: IsolatedNetwork) {
        self.upstream.isolated_network.get_or_init(|| network);
    }

    pub(crate) fn isolated_network(&self) -> Option<&IsolatedNetwork> {
        self.upstream.isolated_network.get()
    }
}
