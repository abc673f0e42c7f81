//! The scheme, host and port that name a server.

use std::fmt;
use std::str::FromStr;

use super::{UrlError, host};

/// The scheme, host and port of a server.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Origin {
    /// The scheme.
    pub scheme: Scheme,
    /// The host in lower case, without brackets.
    pub host: String,
    /// The port.
    pub port: u16,
}

impl Origin {
    /// Parses `scheme://host[:port]`. A final `/` is allowed; a path, query or user is not.
    pub fn parse(text: &str) -> Result<Self, UrlError> {
        match Self::split_off(text)? {
            (origin, "" | "/") => Ok(origin),
            (origin, rest) => Err(UrlError::OriginHasPath {
                origin: origin.to_string(),
                rest: rest.into(),
            }),
        }
    }

    /// The host, with the port unless it is the default: the value for a `Host` header.
    pub fn authority(&self) -> String {
        let Self { scheme, host, port } = self;
        match (host.contains(':'), *port == scheme.default_port()) {
            (false, true) => host.clone(),
            (false, false) => format!("{host}:{port}"),
            (true, true) => format!("[{host}]"),
            (true, false) => format!("[{host}]:{port}"),
        }
    }

    /// Parses the origin that a URL starts with, and also returns the rest of the URL.
    pub fn split_off(url: &str) -> Result<(Self, &str), UrlError> {
        let (scheme, rest) = url
            .split_once("://")
            .ok_or_else(|| UrlError::MissingScheme(url.into()))?;
        let scheme: Scheme = scheme.parse()?;
        let (authority, rest) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
        if authority.contains('@') {
            return Err(UrlError::HasUserInfo);
        }

        let (host, port) = match authority.rsplit_once(':') {
            Some((host, port)) if !port.contains(']') => (host, port),
            _ => (authority, ""),
        };
        if host.contains(':') && !host.starts_with('[') {
            return Err(UrlError::UnbracketedIpv6(authority.into()));
        }
        let host = host::parse(host)?;
        let port = match port {
            "" => scheme.default_port(),
            _ => parse_port(port)?,
        };
        Ok((Self { scheme, host, port }, rest))
    }
}

fn parse_port(text: &str) -> Result<u16, UrlError> {
    text.parse()
        .ok()
        .filter(|port| *port != 0 && !text.starts_with('+'))
        .ok_or_else(|| UrlError::InvalidPort(text.into()))
}

impl FromStr for Origin {
    type Err = UrlError;

    fn from_str(text: &str) -> Result<Self, UrlError> {
        Self::parse(text)
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}://{}", self.scheme, self.authority())
    }
}

/// Whether a request travels in the clear or over TLS.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scheme {
    /// In the clear.
    Http,
    /// Over TLS.
    Https,
}

impl Scheme {
    /// `http` or `https`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Http => "http",
            Self::Https => "https",
        }
    }

    /// 80 or 443.
    pub fn default_port(self) -> u16 {
        match self {
            Self::Http => 80,
            Self::Https => 443,
        }
    }
}

impl FromStr for Scheme {
    type Err = UrlError;

    fn from_str(text: &str) -> Result<Self, UrlError> {
        [Self::Http, Self::Https]
            .into_iter()
            .find(|scheme| text.eq_ignore_ascii_case(scheme.as_str()))
            .ok_or_else(|| UrlError::UnsupportedScheme(text.into()))
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_origin_is_shown_without_its_default_port() {
        for (text, shown) in [
            ("HTTPS://Example.com:443/", "https://example.com"),
            ("http://my_service:3000", "http://my_service:3000"),
            ("http://[::1]", "http://[::1]"),
            ("https://[0::1]:80", "https://[::1]:80"),
        ] {
            assert_eq!(Origin::parse(text).unwrap().to_string(), shown);
        }
    }

    #[test]
    fn what_is_not_an_origin_is_rejected_with_the_cause() {
        for (text, cause) in [
            ("localhost:3000", "does not start with http://"),
            ("ftp://a.test", "must be http or https"),
            ("http://a.test/v1", "no path or query"),
            ("http://a.test?x", "no path or query"),
            ("http://me:secret@a.test", "user name"),
            ("http://a.test:70000", "not a port"),
            ("http://a.test:+80", "not a port"),
            ("http://::1", "in brackets"),
            ("http://[::g]", "not an IPv6 address"),
            ("http://", "empty"),
            ("http://a b", "cannot contain"),
        ] {
            let error = Origin::parse(text).unwrap_err().to_string();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }
}
