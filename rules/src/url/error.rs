//! Why a text is not a URL, an origin or a host.

/// Why a text is not a URL, an origin or a scheme. A variant carries the offending text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "each variant's message describes it")]
pub enum UrlError {
    #[error("{0:?} does not start with http:// or https://")]
    MissingScheme(String),
    #[error("the scheme must be http or https, not {0:?}")]
    UnsupportedScheme(String),
    /// The URL is left out, because it may contain a password.
    #[error("a user name or password is not allowed in the URL")]
    HasUserInfo,
    #[error("{0:?} is not a host and port; an IPv6 address goes in brackets")]
    UnbracketedIpv6(String),
    #[error(transparent)]
    Host(#[from] HostError),
    #[error("{0:?} is not a port from 1 to 65535")]
    InvalidPort(String),
    #[error("{0:?} contains a control character")]
    ControlCharacter(String),
    #[error("an origin has no path or query: leave out {rest:?} and write \"{origin}\"")]
    OriginHasPath { origin: String, rest: String },
}

/// Why a text is not a host, or not a pattern of hosts. A variant carries the offending text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "each variant's message describes it")]
pub enum HostError {
    #[error("the host is empty")]
    Empty,
    #[error("{0:?} is not an IPv6 address")]
    InvalidIpv6(String),
    #[error("the host {host:?} cannot contain {character:?}")]
    InvalidCharacter { host: String, character: char },
    #[error("clients send the host {0:?} in its ASCII form; write that form (xn--...)")]
    NotAscii(String),
    #[error("{0:?} has a scheme; give the host alone")]
    HasScheme(String),
    #[error("{0:?} has a path; give the host alone")]
    HasPath(String),
    #[error("{0:?} has a port; give the host alone")]
    HasPort(String),
    #[error("{0:?} has a misplaced `*`; it stands alone or first, as in \"*.example.com\"")]
    MisplacedWildcard(String),
    #[error("{pattern:?} starts with a dot; for subdomains write \"*.{domain}\"")]
    LeadingDot { pattern: String, domain: String },
}
