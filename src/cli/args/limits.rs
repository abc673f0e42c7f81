use std::time::Duration;

use clap::Args;
use mock_asap::Builder;
use mock_asap_rules::{LoadOptions, parse_duration};

use super::given::Given;

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub(crate) struct DocumentLimits {
    /// The decoded size of a body that is matched or edited, a rule file or a control request [default: 64MiB]
    #[arg(long, env = "MOCK_ASAP_MAX_BODY_SIZE", value_name = "SIZE", value_parser = parse_size)]
    pub(crate) max_body_size: Option<usize>,
    #[command(flatten)]
    pub(crate) har: HarLimit,
    /// The nesting of JSON and YAML [default: 128]
    #[arg(long, env = "MOCK_ASAP_MAX_JSON_DEPTH", value_name = "N")]
    pub(crate) max_json_depth: Option<usize>,
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub(crate) struct HarLimit {
    /// The size of a HAR file and its side files together [default: 512MiB]
    #[arg(long, env = "MOCK_ASAP_MAX_HAR_SIZE", value_name = "SIZE", value_parser = parse_size)]
    max_har_size: Option<usize>,
}

impl HarLimit {
    pub(crate) fn bytes(&self) -> usize {
        self.max_har_size
            .unwrap_or(LoadOptions::default().max_har_bytes)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub(super) struct LimitOptions {
    #[command(flatten)]
    documents: DocumentLimits,
    /// The size of one message's head [default: 256KiB]
    #[arg(long, env = "MOCK_ASAP_MAX_HEADER_SIZE", value_name = "SIZE", value_parser = parse_size)]
    max_header_size: Option<usize>,
    /// The header fields in one message [default: 1000]
    #[arg(long, env = "MOCK_ASAP_MAX_HEADER_FIELDS", value_name = "N")]
    max_header_fields: Option<usize>,
    /// The time a client may take over a request's head or a TLS handshake [default: 30s]
    #[arg(long, env = "MOCK_ASAP_HEAD_TIMEOUT", value_name = "TIME", value_parser = parse_duration)]
    head_timeout: Option<Duration>,
    /// The time that connecting to a real server may take [default: 10s]
    #[arg(long, env = "MOCK_ASAP_CONNECT_TIMEOUT", value_name = "TIME", value_parser = parse_duration)]
    connect_timeout: Option<Duration>,
    /// The time one run of a jq program may take [default: 2s]
    #[arg(long, env = "MOCK_ASAP_JQ_TIMEOUT", value_name = "TIME", value_parser = parse_duration)]
    jq_timeout: Option<Duration>,
    /// The time a peer of the control API may take over a callback [default: 30s]
    #[arg(long, env = "MOCK_ASAP_CALLBACK_TIMEOUT", value_name = "TIME", value_parser = parse_duration)]
    callback_timeout: Option<Duration>,
    /// The requests in one journal [default: 10000]
    #[arg(long, env = "MOCK_ASAP_MAX_JOURNAL_REQUESTS", value_name = "N")]
    max_journal_requests: Option<usize>,
    /// The size of one journal [default: 64MiB]
    #[arg(long, env = "MOCK_ASAP_MAX_JOURNAL_SIZE", value_name = "SIZE", value_parser = parse_size)]
    max_journal_size: Option<usize>,
    /// How much of each body the journal keeps [default: 1MiB]
    #[arg(long, env = "MOCK_ASAP_MAX_JOURNAL_BODY", value_name = "SIZE", value_parser = parse_size)]
    max_journal_body: Option<usize>,
    /// The scopes at one time [default: 1000]
    #[arg(long, env = "MOCK_ASAP_MAX_SCOPES", value_name = "N")]
    max_scopes: Option<usize>,
    /// The time a scope may be unused before it ends [default: 10m]
    #[arg(long, env = "MOCK_ASAP_SCOPE_TIMEOUT", value_name = "TIME", value_parser = parse_duration)]
    scope_timeout: Option<Duration>,
}

impl LimitOptions {
    pub(super) fn apply(&self, builder: Builder) -> Builder {
        builder
            .given(self.documents.max_body_size, Builder::max_body_size)
            .given(self.documents.har.max_har_size, Builder::max_har_size)
            .given(self.documents.max_json_depth, Builder::max_json_depth)
            .given(self.max_header_size, Builder::max_header_size)
            .given(self.max_header_fields, Builder::max_header_fields)
            .given(self.head_timeout, Builder::head_timeout)
            .given(self.connect_timeout, Builder::connect_timeout)
            .given(self.jq_timeout, Builder::jq_timeout)
            .given(self.callback_timeout, Builder::callback_timeout)
            .given(self.max_journal_requests, Builder::max_journal_requests)
            .given(self.max_journal_size, Builder::max_journal_size)
            .given(self.max_journal_body, Builder::max_journal_body)
            .given(self.max_scopes, Builder::max_scopes)
            .given(self.scope_timeout, Builder::scope_timeout)
    }
}

fn parse_size(text: &str) -> Result<usize, String> {
    mock_asap_rules::parse_size(text)?
        .try_into()
        .map_err(|_| format!("{text} is more than this machine can address"))
}
