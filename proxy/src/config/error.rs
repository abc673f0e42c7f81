use std::time::Duration;

use mock_asap_rules::{HostError, UrlError};

/// Why a setting is refused.
#[derive(Debug, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what its variant means")]
pub enum ConfigError {
    #[error("{0:?} is a URL; give the host alone, as in example.com or example.com:8443")]
    UrlForHost(String),
    #[error("{0:?} is not a port")]
    Port(String),
    #[error("{0:?} is neither an address nor a range such as 203.0.113.0/24")]
    Network(String),
    #[error("{0:?} is not an IP address")]
    IpAddress(String),
    #[error("{0:?} is not HOST:PORT:ADDR, as in example.com:443:127.0.0.1")]
    ResolveSyntax(String),
    #[error("{0:?} is neither `*` nor an origin such as http://web:3000 or capacitor://localhost")]
    CorsOrigin(String),
    #[error(transparent)]
    Host(#[from] HostError),
    #[error(transparent)]
    Url(#[from] UrlError),
    #[error("{flag} must be from {min} to {max}, not {value}")]
    LimitOutOfRange {
        flag: &'static str,
        value: usize,
        min: usize,
        max: usize,
    },
    #[error("{flag} must be more than zero and at most a day, not {value:?}")]
    TimeoutOutOfRange { flag: &'static str, value: Duration },
}
