use std::net::IpAddr;

use rcgen::SanType;

use crate::Error;

/// The host that a leaf certificate is issued for, in normalised form.
#[derive(Debug, Hash, PartialEq, Eq)]
pub(crate) enum Host {
    Name(String),
    Address(IpAddr),
}

impl Host {
    /// Looser than rustls's `DnsName`, since clients do ask for names like `branch-.example.com`.
    pub(crate) fn parse(host: &str) -> Result<Self, Error> {
        let name = host.strip_suffix('.').unwrap_or(host);
        if let Ok(address) = name.parse() {
            return Ok(Self::Address(address));
        }
        if name.len() > MAX_NAME_BYTES || !name.split('.').all(is_label) {
            // Truncated, since a client chose it and it ends up in logs.
            let host = host.chars().take(MAX_NAME_BYTES + 2).collect();
            return Err(Error::InvalidHost { host });
        }
        Ok(Self::Name(name.to_ascii_lowercase()))
    }

    pub(crate) fn alternative_name(&self) -> Result<SanType, Error> {
        Ok(match self {
            Self::Name(name) => SanType::DnsName(name.as_str().try_into().map_err(Error::crypto)?),
            Self::Address(address) => SanType::IpAddress(*address),
        })
    }

    /// An IP address gets none: OpenSSL would check it against a CA's constraints on DNS names.
    pub(crate) fn common_name(&self) -> Option<&str> {
        match self {
            Self::Name(name) if name.len() <= MAX_COMMON_NAME_BYTES => Some(name),
            _ => None,
        }
    }
}

fn is_label(label: &str) -> bool {
    let allowed = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_');
    !label.is_empty() && label.bytes().all(allowed)
}

const MAX_NAME_BYTES: usize = 253;
const MAX_COMMON_NAME_BYTES: usize = 64;
