use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use clap::Args;
use mock_asap_proxy::reached_by_dialling;

pub(crate) const DEFAULT_PORT: u16 = 8889;

#[derive(Args)]
pub(crate) struct AddressOptions {
    /// The proxy's port; repeatable; 0 picks a free one [default: 8889]
    #[arg(long, env = "MOCK_ASAP_PORT", value_name = "N", value_delimiter = ',', value_parser = parse_port)]
    port: Vec<Port>,
    /// The proxy's address; off loopback, its control API needs a token
    #[arg(long, env = "MOCK_ASAP_HOST", value_name = "ADDR", default_value = "127.0.0.1", value_parser = parse_host)]
    pub(super) host: IpAddr,
}

/// `None` for a value that was not meant for this program.
#[derive(Clone, Copy)]
struct Port(Option<u16>);

impl AddressOptions {
    pub(super) fn ports(&self, default: u16) -> Vec<u16> {
        let given: Vec<u16> = self.port.iter().filter_map(|port| port.0).collect();
        if given.is_empty() {
            vec![default]
        } else {
            given
        }
    }

    /// Where a proxy that was started with these options is reached from this machine.
    pub(crate) fn to_dial(&self) -> SocketAddr {
        SocketAddr::new(reached_by_dialling(self.host), self.ports(DEFAULT_PORT)[0])
    }
}

fn parse_port(text: &str) -> Result<Port, &'static str> {
    // Kubernetes sets MOCK_ASAP_PORT=tcp://... in every pod once a service is named mock-asap.
    if text.starts_with("tcp://") || text.is_empty() {
        return Ok(Port(None));
    }
    text.trim()
        .parse()
        .map(|port| Port(Some(port)))
        .map_err(|_| "a port is a number from 0 to 65535")
}

fn parse_host(text: &str) -> Result<IpAddr, &'static str> {
    match text {
        "localhost" | "" => Ok(Ipv4Addr::LOCALHOST.into()),
        _ => text
            .trim_matches(['[', ']'])
            .parse()
            .map_err(|_| "give an IP address, such as 127.0.0.1, or 0.0.0.0 for all"),
    }
}
