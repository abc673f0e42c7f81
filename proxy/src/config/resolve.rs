use std::net::{IpAddr, SocketAddr};
use std::str::FromStr;

use super::{ConfigError, HostRule};

/// One `--resolve HOST:PORT:ADDR`, as in curl. `PORT` may be `*`; `ADDR` may have its own port.
#[derive(Clone)]
pub struct Resolve {
    hosts: HostRule,
    ip: IpAddr,
    port: Option<u16>,
}

impl Resolve {
    /// The address that `rules` give this host. If several match, the last one wins.
    pub(crate) fn find(rules: &[Self], host: &str, port: u16) -> Option<SocketAddr> {
        let rule = rules.iter().rfind(|rule| rule.hosts.matches(host, port))?;
        Some(SocketAddr::new(rule.ip, rule.port.unwrap_or(port)))
    }
}

impl FromStr for Resolve {
    type Err = ConfigError;

    fn from_str(text: &str) -> Result<Self, ConfigError> {
        let (host, port, address) =
            split(text).ok_or_else(|| ConfigError::ResolveSyntax(text.into()))?;
        let hosts = match port {
            "*" => host.parse()?,
            port => format!("{host}:{port}").parse()?,
        };
        let (ip, port) = parse_address(address)?;
        Ok(Self { hosts, ip, port })
    }
}

/// An IPv6 host is in brackets, and has colons of its own.
fn split(text: &str) -> Option<(&str, &str, &str)> {
    let host_length = match text.starts_with('[') {
        true => text.find(']')? + 1,
        false => text.find(':')?,
    };
    let (host, rest) = text.split_at(host_length);
    let (port, address) = rest.strip_prefix(':')?.split_once(':')?;
    Some((host, port, address))
}

fn parse_address(text: &str) -> Result<(IpAddr, Option<u16>), ConfigError> {
    if let Ok(address) = text.parse::<SocketAddr>() {
        return Ok((address.ip(), Some(address.port())));
    }
    let ip = text
        .trim_matches(['[', ']'])
        .parse()
        .map_err(|_| ConfigError::IpAddress(text.into()))?;
    Ok((ip, None))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_host_and_the_address_may_be_ipv6() {
        for (rule, host, expected) in [
            ("[::1]:443:127.0.0.1", "::1", Some("127.0.0.1:443")),
            ("[0::1]:*:[::2]:8443", "::1", Some("[::2]:8443")),
            ("a.test:443:[::2]", "a.test", Some("[::2]:443")),
            ("[::1]:80:127.0.0.1", "::1", None),
            ("[::1]:443:127.0.0.1", "::2", None),
        ] {
            let found = Resolve::find(&[rule.parse().unwrap()], host, 443);
            assert_eq!(found, expected.map(|text| text.parse().unwrap()), "{rule}");
        }
    }

    #[test]
    fn a_missing_part_or_bracket_is_refused() {
        for rule in ["[::1]:443", "[::1:443:127.0.0.1", "[::1]443:127.0.0.1"] {
            let parsed = rule.parse::<Resolve>();
            assert!(
                parsed.is_err_and(|error| error.to_string().contains("HOST:PORT:ADDR")),
                "{rule}"
            );
        }
    }
}
