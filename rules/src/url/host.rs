//! Host names and addresses, and patterns of them.

use std::fmt;
use std::net::Ipv6Addr;
use std::str::FromStr;

use super::HostError;

/// A set of hosts: `example.com`, an IP address, `*.example.com`, or `*` for all.
///
/// `*.example.com` matches subdomains at any depth, but not `example.com` itself.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct HostPattern(pub(crate) Hosts);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Hosts {
    All,
    One(Box<str>),
    /// The domain, with a dot in front.
    Subdomains(Box<str>),
}

impl HostPattern {
    /// Whether `host` is in the set. Letter case, brackets and a final dot make no difference.
    pub fn matches(&self, host: &str) -> bool {
        let host = without_final_dot(host);
        match &self.0 {
            Hosts::All => true,
            Hosts::One(address) if address.contains(':') => {
                parse_ipv6(host).is_some_and(|host| Some(host) == parse_ipv6(address))
            }
            Hosts::One(name) => host.eq_ignore_ascii_case(name),
            Hosts::Subdomains(domain) => host
                .len()
                .checked_sub(domain.len())
                .and_then(|start| host.get(start..))
                .is_some_and(|end| end.eq_ignore_ascii_case(domain)),
        }
    }
}

impl FromStr for HostPattern {
    type Err = HostError;

    fn from_str(text: &str) -> Result<Self, HostError> {
        if text == "*" {
            return Ok(Self(Hosts::All));
        }
        if text.contains("://") {
            return Err(HostError::HasScheme(text.into()));
        }
        if text.contains('/') {
            return Err(HostError::HasPath(text.into()));
        }
        let has_port = text
            .rsplit_once(':')
            .is_some_and(|(host, _)| host.ends_with(']') || !host.contains(':'));
        if has_port {
            return Err(HostError::HasPort(text.into()));
        }

        let domain = text.strip_prefix("*.");
        let name = domain.unwrap_or(text);
        if name.contains('*') {
            return Err(HostError::MisplacedWildcard(text.into()));
        }
        if let Some(domain) = name.strip_prefix('.') {
            let (pattern, domain) = (text.into(), domain.into());
            return Err(HostError::LeadingDot { pattern, domain });
        }
        let name = parse(without_final_dot(name))?;
        Ok(Self(match domain {
            Some(_) => Hosts::Subdomains(format!(".{name}").into()),
            None => Hosts::One(name.into()),
        }))
    }
}

impl fmt::Display for HostPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Hosts::All => f.write_str("*"),
            Hosts::One(name) => f.write_str(name),
            Hosts::Subdomains(domain) => write!(f, "*{domain}"),
        }
    }
}

/// Validates a host that a person wrote, and returns its canonical form.
pub(super) fn parse(host: &str) -> Result<String, HostError> {
    if host.contains([':', '[']) {
        return parse_ipv6(host)
            .map(|address| address.to_string())
            .ok_or_else(|| HostError::InvalidIpv6(host.into()));
    }
    match host
        .chars()
        .find(|c| !c.is_ascii_alphanumeric() && !"-._~".contains(*c))
    {
        None if host.is_empty() => Err(HostError::Empty),
        None => Ok(host.to_ascii_lowercase()),
        Some(character) if character.is_ascii() => Err(HostError::InvalidCharacter {
            host: host.into(),
            character,
        }),
        Some(_) => Err(HostError::NotAscii(host.into())),
    }
}

/// Appends `host` in lower case, and an IPv6 address in its shortest form without brackets.
pub(super) fn push_canonical(text: &mut String, host: &str, has_colon: bool) {
    if has_colon && let Some(address) = parse_ipv6(host) {
        text.push_str(&address.to_string());
        return;
    }
    let start = text.len();
    text.push_str(without_brackets(host));
    text[start..].make_ascii_lowercase();
}

fn parse_ipv6(host: &str) -> Option<Ipv6Addr> {
    without_brackets(host).parse().ok()
}

fn without_brackets(host: &str) -> &str {
    host.strip_prefix('[')
        .and_then(|host| host.strip_suffix(']'))
        .unwrap_or(host)
}

/// `example.com.` and `example.com` are the same host.
pub(crate) fn without_final_dot(host: &str) -> &str {
    // Every trailing dot is removed, so that doing this twice gives the same result.
    host.trim_end_matches('.')
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matches(pattern: &str, host: &str) -> bool {
        pattern.parse::<HostPattern>().unwrap().matches(host)
    }

    #[test]
    fn a_wildcard_matches_subdomains_at_any_depth_but_not_the_apex() {
        assert!(matches("*.example.com", "a.example.com"));
        assert!(matches("*.example.com", "a.b.EXAMPLE.com"));
        assert!(!matches("*.example.com", "example.com"));
        assert!(!matches("*.example.com", "badexample.com"));
        assert!(matches("*", "::1"));
    }

    #[test]
    fn a_host_matches_however_it_is_spelled() {
        assert!(matches("Example.com", "example.COM."));
        assert!(matches("[0:0::1]", "::1"));
        assert!(matches("::1", "[::1]"));
        assert!(!matches("example.com", "www.example.com"));
        assert!(!matches("::1", "::2"));
    }

    #[test]
    fn a_pattern_that_no_host_could_match_is_rejected_with_the_cause() {
        for (text, cause) in [
            ("https://a.test", "has a scheme"),
            ("a.test:8080", "has a port"),
            ("[::1]:8080", "has a port"),
            ("a.test/x", "has a path"),
            ("api.*.test", "misplaced"),
            (".a.test", "\"*.a.test\""),
            ("bücher.test", "xn--"),
            ("", "empty"),
        ] {
            let error = text.parse::<HostPattern>().unwrap_err().to_string();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }
}
