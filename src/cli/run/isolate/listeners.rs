//! The proxy's sockets in the isolated network.

use std::collections::BTreeSet;
use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;

use mock_asap::MockProxy;
use mock_asap_proxy::{Endpoint, IsolatedNetwork, Listener};
use rustix::net::sockopt::{ip_original_dst, ipv6_original_dst};
use tokio::net::{TcpStream, UdpSocket};

use super::dns::{DNS_PORT, DnsServer};
use super::fake_addresses::OWN_ADDRESSES;
use super::keeper::SocketKind;
use super::nftables::Redirect;
use super::{IsolateError, Keeper};

/// In the order of [`OWN_ADDRESSES`].
const LOOPBACK: [IpAddr; 2] = [
    IpAddr::V4(Ipv4Addr::LOCALHOST),
    IpAddr::V6(Ipv6Addr::LOCALHOST),
];

/// Opens and serves them all, and returns the ports that traffic must be redirected to.
pub(super) fn open(
    mocks: &MockProxy,
    keeper: &Arc<Keeper>,
    host_ports: &[u16],
    has_ipv6: bool,
) -> Result<Vec<Redirect>, IsolateError> {
    let (proxy, runtime) = mocks.internals();
    let _entered = runtime.enter();
    let host_ports: BTreeSet<u16> = host_ports.iter().copied().collect();
    let sockets = keeper.clone();
    proxy.attach_isolated_network(IsolatedNetwork::new(host_ports.clone(), move |address| {
        let kind = if address.is_ipv6() {
            SocketKind::Tcp6
        } else {
            SocketKind::Tcp4
        };
        Ok(sockets.socket(kind)?.into())
    }));
    let listen = |ip, port| Listener::open_isolated(proxy.clone(), SocketAddr::new(ip, port));
    let families = if has_ipv6 {
        &LOOPBACK[..]
    } else {
        &LOOPBACK[..1]
    };

    // The fixed ports come first, so that a free port that is picked later is none of them.
    for address in mocks.addresses() {
        if host_ports.contains(&address.port()) {
            return Err(IsolateError::OwnPort(address.port()));
        }
        tokio::spawn(Listener::mirror(proxy.clone(), address.port())?.serve());
    }
    for ip in families {
        for port in &host_ports {
            tokio::spawn(listen(*ip, *port)?.serve_host_port());
        }
    }
    let dns = Arc::new(DnsServer::new(has_ipv6, proxy.log.clone()));
    let redirects = families.iter().zip(OWN_ADDRESSES).map(|(ip, own_address)| {
        let (listener, (udp, dns_port)) = (
            listen(*ip, 0)?,
            bind_udp(keeper, *ip).map_err(IsolateError::Dns)?,
        );
        let tcp_port = listener.address().port();
        tokio::spawn(dns.clone().serve_udp(udp));
        tokio::spawn(serve_redirected(listener, dns.clone()));
        Ok(Redirect {
            own_address,
            tcp_port,
            dns_port,
        })
    });
    redirects.collect()
}

async fn serve_redirected(listener: Listener, dns: Arc<DnsServer>) {
    loop {
        let client = listener.accept().await;
        match original_destination(&client.0, listener.address()) {
            Ok(to) if to.port() == DNS_PORT => _ = tokio::spawn(dns.clone().serve_tcp(client.0)),
            Ok(to) if !to.ip().is_loopback() => {
                let name = dns.addresses.name_of(to.ip());
                let host = name.map_or_else(|| to.ip().to_string(), |name| name.to_string());
                listener.serve_redirected(client, Endpoint::new(&host, to.port()));
            }
            // It was not redirected, but made to this port itself.
            _ => {}
        }
    }
}

/// Where the client meant to connect, before nftables redirected it.
fn original_destination(client: &TcpStream, listener: SocketAddr) -> io::Result<SocketAddr> {
    Ok(match listener {
        SocketAddr::V4(_) => ip_original_dst(client)?.into(),
        SocketAddr::V6(_) => ipv6_original_dst(client)?.into(),
    })
}

fn bind_udp(keeper: &Keeper, ip: IpAddr) -> io::Result<(UdpSocket, u16)> {
    let socket = keeper.socket(if ip.is_ipv6() {
        SocketKind::Udp6
    } else {
        SocketKind::Udp4
    })?;
    rustix::net::bind(&socket, &SocketAddr::new(ip, 0))?;
    let socket = std::net::UdpSocket::from(socket);
    socket.set_nonblocking(true)?;
    let port = socket.local_addr()?.port();
    Ok((UdpSocket::from_std(socket)?, port))
}
