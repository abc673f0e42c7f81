use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};

use parking_lot::RwLock;

/// The addresses that this proxy listens on. A request to one of them would loop.
#[derive(Default)]
pub(crate) struct OwnAddresses(RwLock<Vec<SocketAddr>>);

impl OwnAddresses {
    pub(crate) fn add(&self, address: SocketAddr) {
        self.0.write().push(address);
    }

    pub(crate) fn remove(&self, address: SocketAddr) {
        self.0.write().retain(|own| *own != address);
    }

    pub(crate) fn has_port(&self, port: u16) -> bool {
        self.0.read().iter().any(|own| own.port() == port)
    }

    pub(crate) fn contains(&self, address: SocketAddr) -> bool {
        let ip = connectable_ip(address.ip().to_canonical());
        self.0
            .read()
            .iter()
            .filter(|own| own.port() == address.port())
            .any(|own| {
                let listens_on_all = own.ip().is_unspecified() && (own.is_ipv6() || ip.is_ipv4());
                own.ip() == ip || (listens_on_all && is_local_ip(ip))
            })
    }
}

/// The address at which a connection to `ip` arrives. For `0.0.0.0` and `::` that is loopback.
pub fn connectable_ip(ip: IpAddr) -> IpAddr {
    match ip {
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => Ipv4Addr::LOCALHOST.into(),
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => Ipv6Addr::LOCALHOST.into(),
        ip => ip,
    }
}

/// Binding succeeds only for an address of this machine. No packet is sent.
fn is_local_ip(ip: IpAddr) -> bool {
    ip.is_loopback() || UdpSocket::bind((ip, 0)).is_ok()
}
