use std::path::PathBuf;

use clap::builder::FalseyValueParser;
use clap::{Args, ValueEnum};
use mock_asap::{Builder, MockProxy};

use super::access::AccessOptions;
use super::given::Given;
use super::ignored::IgnoreOptions;
use super::limits::LimitOptions;
use super::upstream::UpstreamOptions;
use super::{AddressOptions, CaOptions, CaSource, LogOptions, variables};
use crate::exit::ExitError;

/// More threads than this make a mocking proxy no faster, only slower to start.
const MAX_THREADS: std::num::NonZeroUsize = std::num::NonZeroUsize::new(8).unwrap();

#[derive(Args)]
pub(crate) struct ProxyOptions {
    /// Rule files (YAML, JSON or HAR), folders of them, or patterns such as 'mocks/**/*.yaml'; later stubs win; reloaded on change [env: MOCK_ASAP_RULES]
    rules: Vec<PathBuf>,
    #[command(flatten)]
    address: AddressOptions,
    /// What to do with a request that matches no stub
    #[arg(
        long,
        env = "MOCK_ASAP_UNMATCHED",
        value_name = "MODE",
        default_value = "forward"
    )]
    unmatched: Unmatched,
    /// Keep real servers' responses out of a browser's cache, so that it never hides a later stub
    #[arg(long, env = "MOCK_ASAP_NO_CACHE", value_parser = FalseyValueParser::new())]
    no_cache: bool,
    /// Seed the random delays, so that they are the same in each run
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
enum Unmatched {
    Forward,
    Block,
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

impl ProxyOptions {
    pub(crate) fn builder(&self, default_port: u16) -> Result<Builder, ExitError> {
        let builder = match self.ca.source()? {
            CaSource::Folder(dir) => MockProxy::builder().ca_dir(dir),
            CaSource::Files { cert, key } => MockProxy::builder().ca_files(cert, key),
        };
        let builder = builder
            .host(self.address.host)
            .reload_rules()
            .given(self.address.ports(default_port), Builder::port)
            .given(std::thread::available_parallelism(), |builder, cores| {
                builder.threads(cores.min(MAX_THREADS))
            })
            .given(variables::rules_or_default(&self.rules)?, Builder::rules)
            .given(&self.record.record, Builder::record)
            .given_if(self.record.keep_credentials, Builder::keep_credentials)
            .given_if(self.no_cache, Builder::no_cache)
            .given(self.seed, Builder::seed)
            .given_if(self.unmatched == Unmatched::Block, Builder::block_unmatched);
        let builder = self.access.apply(self.upstream.apply(builder));
        Ok(self.limits.apply(self.ignored.apply(builder)))
    }
}
