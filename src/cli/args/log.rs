use clap::builder::FalseyValueParser;
use clap::{Args, ValueEnum};

#[derive(Args, Clone, Copy)]
pub(crate) struct LogOptions {
    /// Log warnings only, and no line for each request
    #[arg(long, short, env = "MOCK_ASAP_QUIET", value_parser = FalseyValueParser::new())]
    pub(crate) quiet: bool,
    /// Also log connections, TLS handshakes, DNS look-ups, the connection pool and match decisions
    #[arg(long, short, env = "MOCK_ASAP_VERBOSE", value_parser = FalseyValueParser::new())]
    pub(crate) verbose: bool,
    /// The format of the log on standard error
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
