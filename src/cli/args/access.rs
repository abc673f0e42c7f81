use std::path::PathBuf;

use clap::Args;
use mock_asap::Builder;

use super::given::{Given, trimmed};

#[derive(Args)]
#[command(next_help_heading = "Access")]
pub(crate) struct AccessOptions {
    /// The control API's bearer token [default: none on loopback; otherwise generated and logged]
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
    /// Give pages of this origin, or `*`, automatic CORS when they ask the proxy directly; repeatable
    #[arg(
        long,
        env = "MOCK_ASAP_CORS_ORIGIN",
        value_name = "ORIGIN",
        value_delimiter = ','
    )]
    cors_origin: Vec<String>,
    /// Serve clients in this range, besides loopback and private ones; repeatable
    #[arg(
        long,
        env = "MOCK_ASAP_ALLOW_CLIENT",
        value_name = "CIDR",
        value_delimiter = ','
    )]
    allow_client: Vec<String>,
}

impl AccessOptions {
    pub(super) fn apply(&self, builder: Builder) -> Builder {
        builder
            .given(self.token.as_deref(), Builder::token)
            .given(&self.allow_files, Builder::allow_files)
            .given(trimmed(&self.allow_origin), Builder::allow_origin)
            .given(trimmed(&self.cors_origin), Builder::cors_origin)
            .given(trimmed(&self.allow_client), Builder::allow_client)
    }
}
