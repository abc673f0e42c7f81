use std::net::{IpAddr, SocketAddr};
use std::str::FromStr;

use super::HostRule;

/// One `--resolve HOST:PORT:ADDR`, as in curl. `PORT` may be `*`; `ADDR` may be a list, and each
/// address may carry a port of its own.
#[derive(Clone)]
pub struct Resolve {
    hosts: HostRule,
    addresses: Vec<(IpAddr, Option<u16>)>,
}

impl Resolve {
    pub(crate) fn addresses_for(&self, host: &str, port: u16) -> Option<Vec<SocketAddr>> {
        let addresses = self.addresses.iter().map(|(ip, own)| SocketAddr::new(*ip, own.unwrap_or(port)));
        HostRule::any_matches(std::slice::from_ref(&self.hosts), host, port).then(|| addresses.collect())
    }
}

impl FromStr for Resolve {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut parts = text.splitn(3, ':');
        let (Some(host), Some(port), Some(addresses)) = (parts.next(), parts.next(), parts.next()) else {
            return Err(format!("{text:?} is not HOST:PORT:ADDR, as in example.com:443:127.0.0.1"));
        };
        let hosts = match port {
            "*" => host.parse()?,
            port => format!("{host}:{port}").parse()?,
        };
        let addresses = addresses.split(',').map(parse_address).collect::<Result<_, _>>()?;
        Ok(Self { hosts, addresses })
    }
}

fn parse_address(text: &str) -> Result<(IpAddr, Option<u16>), String> {
    if let Ok(address) = text.parse::<SocketAddr>() {
        return Ok((address.ip(), Some(address.port())));
    }
    let ip = text.trim_matches(['[', ']']).parse().map_err(|_| format!("{text:?} is not an IP address"))?;
    Ok((ip, None))
}
