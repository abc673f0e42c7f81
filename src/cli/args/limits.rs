use std::time::Duration;

use clap::Args;
use mock_asap::{BoxError, Builder};
use mock_asap_rules::{LoadOptions, parse_duration};

use super::error::ValueError;
use super::given::Given;

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub(crate) struct DocumentLimits {
    /// Maximum decoded size of a body that is matched or edited, a rule file or a control request [default: 64MiB]
    #[arg(long, env = "MOCK_ASAP_MAX_BODY_SIZE", value_name = "SIZE", value_parser = parse_size)]
    pub(crate) max_body_size: Option<usize>,
    #[command(flatten)]
    pub(crate) har: HarLimit,
    /// Maximum nesting depth of JSON and YAML [default: 128]
    #[arg(long, env = "MOCK_ASAP_MAX_JSON_DEPTH", value_name = "N")]
    pub(crate) max_json_depth: Option<usize>,
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub(crate) struct HarLimit {
    /// Maximum size of a HAR file and its side files together [default: 512MiB]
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
    /// Maximum size of a request's or a response's head [default: 256KiB]
    #[arg(long, env = "MOCK_ASAP_MAX_HEADER_SIZE", value_name = "SIZE", value_parser = parse_size)]
    max_header_size: Option<usize>,
    /// Maximum number of headers in a request or a response [default: 1000]
    #[arg(long, env = "MOCK_ASAP_MAX_HEADER_FIELDS", value_name = "N")]
    max_header_fields: Option<usize>,
    /// How long a client may take to send a request's head or finish a TLS handshake [default: 30s]
    #[arg(long, env = "MOCK_ASAP_HEAD_TIMEOUT", value_name = "TIME", value_parser = parse_duration)]
    head_timeout: Option<Duration>,
    /// How long connecting to a real server may take [default: 10s]
    #[arg(long, env = "MOCK_ASAP_CONNECT_TIMEOUT", value_name = "TIME", value_parser = parse_duration)]
    connect_timeout: Option<Duration>,
    /// How long one run of a jq program may take [default: 2s]
    #[arg(long, env = "MOCK_ASAP_JQ_TIMEOUT", value_name = "TIME", value_parser = parse_duration)]
    jq_timeout: Option<Duration>,
    /// How long a callback peer of the control API may take to respond [default: 30s]
    #[arg(long, env = "MOCK_ASAP_CALLBACK_TIMEOUT", value_name = "TIME", value_parser = parse_duration)]
    callback_timeout: Option<Duration>,
    /// Maximum number of requests in one journal [default: 10000]
    #[arg(long, env = "MOCK_ASAP_MAX_JOURNAL_REQUESTS", value_name = "N")]
    max_journal_requests: Option<usize>,
    /// Maximum size of one journal [default: 64MiB]
    #[arg(long, env = "MOCK_ASAP_MAX_JOURNAL_SIZE", value_name = "SIZE", value_parser = parse_size)]
    max_journal_size: Option<usize>,
    /// How much of each body the journal keeps [default: 1MiB]
    #[arg(long, env = "MOCK_ASAP_MAX_JOURNAL_BODY", value_name = "SIZE", value_parser = parse_size)]
    max_journal_body: Option<usize>,
    /// Maximum number of open scopes [default: 1000]
    #[arg(long, env = "MOCK_ASAP_MAX_SCOPES", value_name = "N")]
    max_scopes: Option<usize>,
    /// How long a scope may be idle before it ends [default: 10m]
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

fn parse_size(text: &str) -> Result<usize, BoxError> {
    let size = mock_asap_rules::parse_size(text)?;
    usize::try_from(size).map_err(|_| ValueError::SizeTooLarge(text.to_owned()).into())
}
