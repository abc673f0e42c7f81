use clap::Args;
use mock_asap::Builder;
use mock_asap_rules::capture::Options;

use super::given::{Given, trimmed};

#[derive(Args)]
#[command(next_help_heading = "Captured traffic")]
pub(crate) struct IgnoreOptions {
    /// Ignore this query parameter in recordings and HAR files; repeatable
    #[arg(
        long,
        env = "MOCK_ASAP_IGNORE_QUERY",
        value_name = "NAME",
        value_delimiter = ','
    )]
    ignore_query: Vec<String>,
    /// Ignore this JSON or form field of requests in recordings and HAR files; repeatable
    #[arg(
        long,
        env = "MOCK_ASAP_IGNORE_FIELD",
        value_name = "NAME",
        value_delimiter = ','
    )]
    ignore_field: Vec<String>,
}

impl IgnoreOptions {
    pub(super) fn apply(&self, builder: Builder) -> Builder {
        builder
            .given(trimmed(&self.ignore_query), Builder::ignore_query)
            .given(trimmed(&self.ignore_field), Builder::ignore_field)
    }

    pub(crate) fn for_capture(&self) -> Options {
        Options {
            ignore_query: trimmed(&self.ignore_query).map(Into::into).collect(),
            ignore_fields: trimmed(&self.ignore_field).map(Into::into).collect(),
            keep_credentials: false,
        }
    }
}
