use std::path::PathBuf;

use clap::Args;
use mock_asap::Builder;

use super::given::{Given, trimmed};

#[derive(Args)]
#[command(next_help_heading = "Real servers")]
pub(super) struct UpstreamOptions {
    /// Trust the certificates in this PEM file, besides the system's roots; repeatable
    #[arg(
        long,
        env = "MOCK_ASAP_UPSTREAM_CA",
        value_name = "FILE",
        value_delimiter = ','
    )]
    upstream_ca: Vec<PathBuf>,
    /// Do not verify this host's certificate; takes *.example.com; repeatable
    #[arg(
        long,
        env = "MOCK_ASAP_INSECURE_UPSTREAM",
        value_name = "HOST",
        value_delimiter = ','
    )]
    insecure_upstream: Vec<String>,
    /// Go through another proxy: http://USER:PASSWORD@HOST:PORT. HTTPS_PROXY and similar variables are ignored
    #[arg(
        long,
        env = "MOCK_ASAP_UPSTREAM_PROXY",
        value_name = "URL",
        hide_env_values = true
    )]
    upstream_proxy: Option<String>,
    /// Reach this host without the upstream proxy; repeatable
    #[arg(
        long,
        env = "MOCK_ASAP_NO_PROXY",
        value_name = "HOST",
        value_delimiter = ','
    )]
    no_proxy: Vec<String>,
    /// Connect to ADDR for this host and port instead of asking DNS; repeatable
    #[arg(
        long,
        env = "MOCK_ASAP_RESOLVE",
        value_name = "HOST:PORT:ADDR",
        value_delimiter = ','
    )]
    resolve: Vec<String>,
    /// Relay this host without decrypting it, for pinned or client certificates; repeatable
    #[arg(
        long,
        env = "MOCK_ASAP_TUNNEL",
        value_name = "HOST",
        value_delimiter = ','
    )]
    tunnel: Vec<String>,
}

impl UpstreamOptions {
    pub(super) fn apply(&self, builder: Builder) -> Builder {
        builder
            .given(&self.upstream_ca, Builder::upstream_ca)
            .given(trimmed(&self.insecure_upstream), Builder::insecure_upstream)
            .given(trimmed(&self.upstream_proxy), Builder::upstream_proxy)
            .given(trimmed(&self.no_proxy), Builder::no_proxy)
            .given(trimmed(&self.resolve), Builder::resolve)
            .given(trimmed(&self.tunnel), Builder::tunnel)
    }
}
