//! The proxies that are measured, and what each can do.

mod launch;

use std::fmt;
use std::time::Duration;

use clap::ValueEnum;
use serde::Serialize;
use serde_json::Value;

use crate::options::cli_name;
use crate::work::Work;

#[derive(Clone, Copy, PartialEq, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Contender {
    Floor,
    MockAsap,
    Httpmock,
    Mockttp,
    Wiremock,
    Mitmproxy,
}

/// What a proxy is started with.
pub(crate) struct Setup {
    pub(crate) stubs: usize,
    pub(crate) forwards: bool,
    pub(crate) merges: bool,
    pub(crate) two_cores: bool,
    pub(crate) logs: bool,
    /// For mock-asap only.
    pub(crate) more_rules: Vec<Value>,
}

impl Contender {
    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Floor => "floor",
            Self::MockAsap => "mock-asap",
            Self::Httpmock => "httpmock",
            Self::Mockttp => "Mockttp",
            Self::Wiremock => "WireMock",
            Self::Mitmproxy => "mitmproxy",
        }
    }

    pub(crate) fn is_peer(self) -> bool {
        !matches!(self, Self::Floor | Self::MockAsap)
    }

    /// Whether this contender takes part in the work.
    pub(crate) fn takes_part_in(self, work: Work) -> bool {
        match work {
            Work::Logging => self == Self::MockAsap,
            Work::Unedited | Work::TwoCores => !self.is_peer(),
            Work::ManyStubs | Work::Merge => self != Self::Floor,
            _ => true,
        }
    }

    pub(crate) fn unsupported_reason(self, work: Work) -> Option<&'static str> {
        match (self, work) {
            (Self::Httpmock, Work::Merge) => Some("it has no rule that edits a live response"),
            (Self::Wiremock, Work::Merge) => Some("editing a live body takes a Java extension"),
            _ => None,
        }
    }

    pub(crate) fn warm_up(self) -> Duration {
        match self {
            Self::Floor | Self::MockAsap | Self::Httpmock => Duration::from_millis(500),
            Self::Mitmproxy => Duration::from_secs(1),
            Self::Mockttp => Duration::from_secs(5),
            Self::Wiremock => Duration::from_secs(60),
        }
    }

    /// Each work gets its own process, except on WireMock, which takes too long to warm up.
    pub(crate) fn shares_process(self, one: Work, other: Work) -> bool {
        self == Self::Wiremock && one.setup().stubs == other.setup().stubs
    }
}

impl fmt::Display for Contender {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&cli_name(self))
    }
}
