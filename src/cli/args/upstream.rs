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
    /// Give this host a client certificate, from a PEM file that holds the key too; repeatable
    #[arg(
        long,
        env = "MOCK_ASAP_CLIENT_CERT",
        value_name = "HOST=FILE",
        value_delimiter = ',',
        value_parser = host_and_file
    )]
    client_cert: Vec<String>,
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
    /// Relay this host without decrypting it, for clients that pin certificates or have their own; repeatable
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
        let client_certs = trimmed(&self.client_cert).filter_map(|pair| pair.split_once('='));
        builder
            .given(&self.upstream_ca, Builder::upstream_ca)
            .given(client_certs, |builder, (hosts, file)| {
                builder.client_cert(hosts, file.trim())
            })
            .given(trimmed(&self.insecure_upstream), Builder::insecure_upstream)
            .given(trimmed(&self.upstream_proxy), Builder::upstream_proxy)
            .given(trimmed(&self.no_proxy), Builder::no_proxy)
            .given(trimmed(&self.resolve), Builder::resolve)
            .given(trimmed(&self.tunnel), Builder::tunnel)
    }
}

/// An empty value passes, so that a list may have a trailing comma.
fn host_and_file(text: &str) -> Result<String, &'static str> {
    let text = text.trim();
    let is_pair =
        (text.split_once('=')).is_some_and(|(host, file)| !host.is_empty() && !file.is_empty());
    match is_pair || text.is_empty() {
        true => Ok(text.to_owned()),
        false => Err("it must be HOST=FILE, as in api.example.com=client.pem"),
    }
}
