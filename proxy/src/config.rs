//! A proxy's settings.

mod client_cert;
mod cors_origin;
mod error;
mod host_rule;
mod limits;
mod resolve;
mod upstream_proxy;

use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use mock_asap_rules::{LoadOptions, capture};
use rustls::pki_types::CertificateDer;

pub use self::client_cert::{ClientCert, ClientCertError};
pub use self::cors_origin::CorsOrigin;
pub use self::error::ConfigError;
pub use self::host_rule::{HostRule, parse_network};
pub use self::limits::{ByteSize, Limits};
pub use self::resolve::Resolve;
pub use self::upstream_proxy::UpstreamProxy;

/// A proxy's settings.
pub struct Config {
    /// The address to listen on.
    pub host: IpAddr,
    /// Whether requests that match no stub are refused instead of passed through.
    pub block_unmatched: bool,
    /// Hosts that are relayed without being decrypted.
    pub tunnels: Vec<HostRule>,
    /// Clients that are served besides loopback and private addresses.
    pub allowed_clients: Vec<IpNet>,
    /// Pages that get automatic CORS for a direct request, besides those on loopback.
    pub cors_origins: Vec<CorsOrigin>,
    /// Whether real servers' responses are kept out of clients' caches.
    pub forbids_caching: bool,
    /// How real servers are reached.
    pub upstream: UpstreamConfig,
    /// Size limits and timeouts.
    pub limits: Limits,
    /// What stubs made from captured traffic leave out.
    pub capture: capture::Options,
    /// The seed for random delays.
    pub seed: u64,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            host: Ipv4Addr::LOCALHOST.into(),
            block_unmatched: false,
            tunnels: Vec::new(),
            allowed_clients: Vec::new(),
            cors_origins: Vec::new(),
            forbids_caching: false,
            upstream: UpstreamConfig::default(),
            limits: Limits::default(),
            capture: capture::Options::default(),

            seed: getrandom::u64().unwrap_or_default(),
        }
    }
}

impl Config {
    /// How rule files are read.
    pub fn load_options(&self) -> LoadOptions {
        LoadOptions {
            limits: self.limits.for_rules(),
            max_har_bytes: self.limits.har_size,
            capture: self.capture.clone(),
        }
    }
}

/// How real servers are reached and verified.
#[derive(Clone, Default)]
pub struct UpstreamConfig {
    /// Certificates that are trusted besides the system's roots.
    pub extra_roots: Vec<CertificateDer<'static>>,
    /// Hosts whose certificates are not verified.
    pub insecure: Vec<HostRule>,
    /// Certificates for servers that ask for one. If several are for a host, the last one wins.
    pub client_certs: Vec<ClientCert>,
    /// The upstream proxy to go through.
    pub proxy: Option<UpstreamProxy>,
    /// Hosts that are reached without that proxy.
    pub no_proxy: Vec<HostRule>,
    /// Addresses to use instead of asking DNS.
    pub resolve: Vec<Resolve>,
}
