use std::net::{IpAddr, SocketAddr};
use std::str::FromStr;

use super::HostRule;

/// One `--resolve HOST:PORT:ADDR`, as in curl. `PORT` may be `*`; `ADDR` may carry a port of its own.
#[derive(Clone)]
pub struct Resolve {
    hosts: HostRule,
    ip: IpAddr,
    port: Option<u16>,
}

impl Resolve {
    /// The address that the last of `rules` to name this host gives it.
    pub(crate) fn find(rules: &[Self], host: &str, port: u16) -> Option<SocketAddr> {
        let rule = rules.iter().rfind(|rule| rule.hosts.matches(host, port))?;
        Some(SocketAddr::new(rule.ip, rule.port.unwrap_or(port)))
    }
}

impl FromStr for Resolve {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut parts = text.splitn(3, ':');
        let (Some(host), Some(port), Some(address)) = (parts.next(), parts.next(), parts.next())
        else {
            return Err(format!(
                "{text:?} is not HOST:PORT:ADDR, as in example.com:443:127.0.0.1"
            ));
        };
        let hosts = match port {
            "*" => host.parse()?,
            port => format!("{host}:{port}").parse()?,
        };
        let (ip, port) = parse_address(address)?;
        Ok(Self { hosts, ip, port })
    }
}

fn parse_address(text: &str) -> Result<(IpAddr, Option<u16>), String> {
    if let Ok(address) = text.parse::<SocketAddr>() {
        return Ok((address.ip(), Some(address.port())));
    }
    let ip = text
        .trim_matches(['[', ']'])
        .parse()
        .map_err(|_| format!("{text:?} is not an IP address"))?;
    Ok((ip, None))
}
