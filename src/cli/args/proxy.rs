use std::path::PathBuf;

use clap::builder::FalseyValueParser;
use clap::{Args, ValueEnum};
use mock_asap::{Builder, MockProxy};

use super::ignored::IgnoreOptions;
use super::limits::LimitOptions;
use super::{AddressOptions, CaOptions, CaSource, variables};
use crate::exit::Exit;

/// More threads than this make a mocking proxy no faster, only slower to start.
const MOST_THREADS: std::num::NonZeroUsize = std::num::NonZeroUsize::new(8).unwrap();

#[derive(Args)]
pub(crate) struct ProxyOptions {
    /// Rule files (YAML, JSON or HAR), or folders of them; later stubs win; read again on change [env: MOCK_ASAP_RULES]
    rules: Vec<PathBuf>,
    #[command(flatten)]
    address: AddressOptions,
    /// What becomes of a request that matches no stub
    #[arg(
        long,
        env = "MOCK_ASAP_UNMATCHED",
        value_name = "MODE",
        default_value = "forward"
    )]
    pub(crate) unmatched: Unmatched,
    /// Make delays that are drawn from a range the same in each run
    #[arg(long, env = "MOCK_ASAP_SEED", value_name = "N")]
    seed: Option<u64>,
    #[command(flatten)]
    pub(crate) log: LogOptions,
    #[command(flatten)]
    record: RecordOptions,
    #[command(flatten)]
    ignored: IgnoreOptions,
    #[command(flatten)]
    pub(crate) ca: CaOptions,
    /// Copy the CA's certificate to this file at start, for clients that must not see its key
    #[arg(
        long,
        env = "MOCK_ASAP_EXPORT_CA",
        value_name = "FILE",
        help_heading = "Certificate authority"
    )]
    pub(crate) export_ca: Option<PathBuf>,
    #[command(flatten)]
    upstream: UpstreamOptions,
    #[command(flatten)]
    pub(crate) access: AccessOptions,
    #[command(flatten)]
    limits: LimitOptions,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Unmatched {
    Forward,
    Block,
}

#[derive(Args, Clone, Copy)]
pub(crate) struct LogOptions {
    /// Log warnings only, and no line for each request
    #[arg(long, short, env = "MOCK_ASAP_QUIET", value_parser = FalseyValueParser::new())]
    pub(crate) quiet: bool,
    /// The form of the log on standard error
    #[arg(
        long,
        env = "MOCK_ASAP_LOG_FORMAT",
        value_name = "FORMAT",
        default_value = "text"
    )]
    pub(crate) log_format: LogFormat,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum LogFormat {
    Text,
    Json,
}

#[derive(Args)]
#[command(next_help_heading = "Captured traffic")]
struct RecordOptions {
    /// Write what is passed through to this folder, as rule files
    #[arg(long, env = "MOCK_ASAP_RECORD", value_name = "DIR")]
    record: Option<PathBuf>,
    /// Record credentials as they are, instead of leaving them out
    #[arg(long, env = "MOCK_ASAP_KEEP_CREDENTIALS", value_parser = FalseyValueParser::new())]
    keep_credentials: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Real servers")]
struct UpstreamOptions {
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
    /// Go through another proxy: http://USER:PASSWORD@HOST:PORT. HTTPS_PROXY and its like are ignored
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
    /// Dial ADDR for this host and port instead of asking DNS; repeatable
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

#[derive(Args)]
#[command(next_help_heading = "Access")]
pub(crate) struct AccessOptions {
    /// The control API's bearer token [default: none on loopback; elsewhere, made and logged]
    #[arg(
        long,
        env = "MOCK_ASAP_TOKEN",
        value_name = "T",
        hide_env_values = true,
        allow_hyphen_values = true
    )]
    pub(crate) token: Option<String>,
    /// Let stubs added over HTTP read files under this folder; repeatable [default: the rule files' folders]
    #[arg(
        long,
        env = "MOCK_ASAP_ALLOW_FILES",
        value_name = "DIR",
        value_delimiter = ','
    )]
    allow_files: Vec<PathBuf>,
    /// Let web pages of this origin use the control API; repeatable
    #[arg(
        long,
        env = "MOCK_ASAP_ALLOW_ORIGIN",
        value_name = "ORIGIN",
        value_delimiter = ','
    )]
    allow_origin: Vec<String>,
    /// Serve clients in this range, besides loopback and private ones; repeatable
    #[arg(
        long,
        env = "MOCK_ASAP_ALLOW_CLIENT",
        value_name = "CIDR",
        value_delimiter = ','
    )]
    allow_client: Vec<String>,
}

impl ProxyOptions {
    pub(crate) fn builder(&self, default_port: u16) -> Result<Builder, Exit> {
        let (upstream, access) = (&self.upstream, &self.access);
        let builder = match self.ca.source()? {
            CaSource::Folder(dir) => MockProxy::builder().ca_dir(dir),
            CaSource::Files { cert, key } => MockProxy::builder().ca_files(cert, key),
        };
        let builder = builder
            .host(self.address.host)
            .reload_rules()
            .given(self.address.ports(default_port), Builder::port)
            .given(std::thread::available_parallelism(), |builder, cores| {
                builder.threads(cores.min(MOST_THREADS))
            })
            .given(variables::rules_or_default(&self.rules)?, Builder::rules)
            .given(&self.record.record, Builder::record)
            .given(self.record.keep_credentials.then_some(()), |builder, ()| {
                builder.keep_credentials()
            })
            .given(self.seed, Builder::seed)
            .given(
                (self.unmatched == Unmatched::Block).then_some(()),
                |builder, ()| builder.block_unmatched(),
            )
            .given(&upstream.upstream_ca, Builder::upstream_ca)
            .given(
                texts(&upstream.insecure_upstream),
                Builder::insecure_upstream,
            )
            .given(texts(&upstream.upstream_proxy), Builder::upstream_proxy)
            .given(texts(&upstream.no_proxy), Builder::no_proxy)
            .given(texts(&upstream.resolve), Builder::resolve)
            .given(texts(&upstream.tunnel), Builder::tunnel)
            .given(access.token.as_deref(), Builder::token)
            .given(&access.allow_files, Builder::allow_files)
            .given(texts(&access.allow_origin), Builder::allow_origin)
            .given(texts(&access.allow_client), Builder::allow_client);
        Ok(self.limits.apply(self.ignored.apply(builder)))
    }
}

/// A list may have spaces after its commas, and a comma at its end.
pub(super) fn texts<'a>(
    values: impl IntoIterator<Item = &'a String>,
) -> impl Iterator<Item = &'a str> {
    values
        .into_iter()
        .map(|value| value.trim())
        .filter(|value| !value.is_empty())
}

pub(super) trait Given: Sized {
    /// Applies a setting once for each value that was given.
    fn given<T>(
        self,
        values: impl IntoIterator<Item = T>,
        set: impl FnMut(Self, T) -> Self,
    ) -> Self {
        values.into_iter().fold(self, set)
    }
}

impl Given for Builder {}
