use std::fmt;
use std::net::IpAddr;
use std::str::FromStr;

use ipnet::IpNet;
use mock_asap_rules::HostPattern;

use super::ConfigError;

/// The hosts that a flag such as `--tunnel` names: `example.com`, `*.example.com`, `.example.com`
/// (the domain and all under it), `*`, an address or a range, each with an optional `:port`.
/// It displays as it was written.
#[derive(Clone)]
pub struct HostRule {
    hosts: Hosts,
    port: Option<u16>,
    text: Box<str>,
}

#[derive(Clone)]
enum Hosts {
    Named(Vec<HostPattern>),
    Range(IpNet),
}

impl HostRule {
    pub(crate) fn any_matches(rules: &[Self], host: &str, port: u16) -> bool {
        rules.iter().any(|rule| rule.matches(host, port))
    }

    pub(super) fn matches(&self, host: &str, port: u16) -> bool {
        self.port.is_none_or(|only| only == port)
            && match &self.hosts {
                Hosts::Named(patterns) => patterns.iter().any(|pattern| pattern.matches(host)),
                Hosts::Range(range) => host.parse().is_ok_and(|ip: IpAddr| range.contains(&ip)),
            }
    }
}

impl FromStr for HostRule {
    type Err = ConfigError;

    fn from_str(text: &str) -> Result<Self, ConfigError> {
        let text = text.trim();
        if let Ok(range) = parse_network(text) {
            return Ok(Self {
                hosts: Hosts::Range(range),
                port: None,
                text: text.into(),
            });
        }
        if text.contains("://") {
            return Err(ConfigError::UrlForHost(text.into()));
        }
        let (host, port) = match text.rsplit_once(':').filter(|_| !text.ends_with(']')) {
            Some((host, port)) => (
                host,
                Some(port.parse().map_err(|_| ConfigError::Port(port.into()))?),
            ),
            None => (text, None),
        };
        let hosts = match (
            parse_network(host.trim_matches(['[', ']'])),
            host.strip_prefix('.'),
        ) {
            (Ok(range), _) => Hosts::Range(range),
            (_, Some(domain)) => Hosts::Named(vec![domain.parse()?, format!("*{host}").parse()?]),
            (_, None) => Hosts::Named(vec![host.parse()?]),
        };
        let text = text.into();
        Ok(Self { hosts, port, text })
    }
}

impl fmt::Display for HostRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// Parses a range such as `203.0.113.0/24`, or a single address.
pub fn parse_network(text: &str) -> Result<IpNet, ConfigError> {
    text.parse()
        .or_else(|_| text.parse::<IpAddr>().map(IpNet::from))
        .map_err(|_| ConfigError::Network(text.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_names_the_hosts_it_should() {
        let cases = [
            ("example.com", "example.com", 1, true),
            ("example.com", "a.example.com", 1, false),
            ("*.example.com", "example.com", 1, false),
            (".example.com", "example.com", 1, true),
            (".example.com", "a.b.example.com", 1, true),
            ("example.com:443", "example.com", 443, true),
            ("example.com:443", "example.com", 80, false),
            ("*:22", "any.test", 22, true),
            ("127.0.0.0/8", "127.1.2.3", 1, true),
            ("127.0.0.0/8", "localhost", 1, false),
            ("::1", "::1", 1, true),
            ("[::1]", "::1", 1, true),
            ("[::1]:80", "::1", 81, false),
        ];
        for (rule, host, port, expected) in cases {
            assert_eq!(
                rule.parse::<HostRule>().unwrap().matches(host, port),
                expected,
                "{rule} on {host}:{port}"
            );
        }
    }

    #[test]
    fn a_url_or_a_bad_port_is_refused() {
        assert!(
            "https://a.test"
                .parse::<HostRule>()
                .is_err_and(|error| error.to_string().contains("is a URL"))
        );
        assert!(
            "a.test:x"
                .parse::<HostRule>()
                .is_err_and(|error| error.to_string().contains("not a port"))
        );
    }
}
