use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use clap::Args;
use mock_asap_proxy::connectable_ip;

use super::error::ValueError;

pub(crate) const DEFAULT_PORT: u16 = 8889;

#[derive(Args)]
pub(crate) struct AddressOptions {
    /// The proxy's port; repeatable; 0 picks a free one [default: 8889]
    #[arg(long, env = "MOCK_ASAP_PORT", value_name = "N", value_delimiter = ',', value_parser = parse_port)]
    port: Vec<Port>,
    /// The proxy's address; unless it is loopback, the control API requires a token
    #[arg(long, env = "MOCK_ASAP_HOST", value_name = "ADDR", default_value = "127.0.0.1", value_parser = parse_host)]
    pub(super) host: IpAddr,
}

/// `None` for a value that is ignored, such as the one that Kubernetes sets.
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

    /// The address at which this machine can connect to a proxy that has these options.
    pub(crate) fn connect_address(&self) -> SocketAddr {
        SocketAddr::new(connectable_ip(self.host), self.ports(DEFAULT_PORT)[0])
    }
}

fn parse_port(text: &str) -> Result<Port, ValueError> {
    // Kubernetes sets MOCK_ASAP_PORT=tcp://... in every pod once a service is named mock-asap.
    if text.starts_with("tcp://") || text.is_empty() {
        return Ok(Port(None));
    }
    text.trim()
        .parse()
        .map(|port| Port(Some(port)))
        .map_err(|_| ValueError::NotPort)
}

fn parse_host(text: &str) -> Result<IpAddr, ValueError> {
    match text {
        "localhost" | "" => Ok(Ipv4Addr::LOCALHOST.into()),
        _ => text
            .trim_matches(['[', ']'])
            .parse()
            .map_err(|_| ValueError::NotIpAddress),
    }
}
