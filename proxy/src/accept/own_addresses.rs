use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};

use parking_lot::RwLock;

/// The addresses that this proxy listens on, by which it knows a request that would come back to it.
#[derive(Default)]
pub(crate) struct OwnAddresses(RwLock<Vec<SocketAddr>>);

impl OwnAddresses {
    pub(super) fn add(&self, address: SocketAddr) {
        self.0.write().push(address);
    }

    pub(super) fn remove(&self, address: SocketAddr) {
        self.0.write().retain(|own| *own != address);
    }

    pub(crate) fn has_port(&self, port: u16) -> bool {
        self.0.read().iter().any(|own| own.port() == port)
    }

    pub(crate) fn contains(&self, address: SocketAddr) -> bool {
        let ip = reached_by_dialling(address.ip().to_canonical());
        self.0
            .read()
            .iter()
            .filter(|own| own.port() == address.port())
            .any(|own| {
                let takes_any = own.ip().is_unspecified() && (own.is_ipv6() || ip.is_ipv4());
                own.ip() == ip || (takes_any && is_of_this_machine(ip))
            })
    }
}

/// Where a connection to `ip` arrives: the unspecified address stands for loopback.
pub fn reached_by_dialling(ip: IpAddr) -> IpAddr {
    match ip {
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => Ipv4Addr::LOCALHOST.into(),
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => Ipv6Addr::LOCALHOST.into(),
        ip => ip,
    }
}

/// Only an address of this machine can be bound. Nothing is sent.
fn is_of_this_machine(ip: IpAddr) -> bool {
    ip.is_loopback() || UdpSocket::bind((ip, 0)).is_ok()
}
