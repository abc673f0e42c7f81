//! All that one proxy's connections share.

use std::sync::Arc;

use mock_asap_certs::Authority;
use tokio::sync::Semaphore;

use crate::accept::OwnAddresses;
use crate::config::Config;
use crate::control::ControlService;
use crate::scope::Scopes;
use crate::unwrap::Terminator;
use crate::upstream::Upstream;

/// Each run has a thread, and may fill the body limit.
const JQ_RUNS_AT_ONCE: usize = 16;

/// One proxy. It serves once a [`Listener`](crate::Listener) is opened for it, and until its
/// runtime stops.
pub struct Proxy {
    /// Its settings.
    pub config: Config,
    /// The authority that signs its certificates.
    pub authority: Authority,
    /// Its stubs and journals.
    pub scopes: Scopes,
    pub(crate) control: ControlService,
    pub(crate) own_addresses: OwnAddresses,
    pub(crate) terminator: Terminator,
    pub(crate) upstream: Upstream,
    pub(crate) jq_turns: Semaphore,
}

impl Proxy {
    /// A proxy with no stubs, which hands requests under `/__mock` to `control`. Call it on the
    /// runtime that will serve.
    pub fn new(
        config: Config,
        authority: Authority,
        control: ControlService,
    ) -> Result<Arc<Self>, rustls::Error> {
        // Passed explicitly everywhere: a library user's build may enable a second provider.
        let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
        Ok(Arc::new(Self {
            scopes: Scopes::new(&config.limits),
            own_addresses: OwnAddresses::default(),
            terminator: Terminator::new(provider.clone())?,
            upstream: Upstream::new(provider),
            jq_turns: Semaphore::new(JQ_RUNS_AT_ONCE),
            config,
            authority,
            control,
        }))
    }
}
