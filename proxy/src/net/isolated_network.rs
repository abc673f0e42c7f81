//! The network namespace of a command under `run --isolate`, as the proxy uses it.

use std::collections::{BTreeSet, HashSet};
use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;

use parking_lot::Mutex;
use socket2::Socket;
use tokio::net::{TcpSocket, TcpStream};

use super::{Endpoint, connectable_ip};

const MAX_HTTP_SERVERS: usize = 10_000;

/// A second network, with a loopback of its own, in which the proxy can listen and connect.
pub struct IsolatedNetwork {
    host_ports: BTreeSet<u16>,
    /// The servers to which clients in this network have spoken HTTP.
    http_servers: Mutex<HashSet<Endpoint>>,
    open_socket: Arc<dyn Fn(SocketAddr) -> io::Result<Socket> + Send + Sync>,
}

impl IsolatedNetwork {
    /// `host_ports` are the loopback ports that lead to this machine's. `open_socket` makes a TCP
    /// socket in that network for the family of an address, and may block.
    pub fn new(
        host_ports: BTreeSet<u16>,
        open_socket: impl Fn(SocketAddr) -> io::Result<Socket> + Send + Sync + 'static,
    ) -> Self {
        Self {
            host_ports,
            http_servers: Mutex::default(),
            open_socket: Arc::new(open_socket),
        }
    }

    /// Whether a client in this network means a server in it by `address`.
    pub(crate) fn contains(&self, address: SocketAddr) -> bool {
        connectable_ip(address.ip().to_canonical()).is_loopback()
            && !self.host_ports.contains(&address.port())
    }

    /// The other loopback address of a host port, at which its service may listen instead. The client
    /// never tries that by itself, because our listener has accepted it.
    pub(crate) fn fallback_for(&self, address: SocketAddr) -> Option<SocketAddr> {
        let is_host_port =
            address.ip() == Ipv4Addr::LOCALHOST && self.host_ports.contains(&address.port());
        is_host_port.then(|| (Ipv6Addr::LOCALHOST, address.port()).into())
    }

    pub(crate) fn add_http_server(&self, server: &Endpoint) {
        let mut servers = self.http_servers.lock();
        if servers.len() < MAX_HTTP_SERVERS {
            servers.insert(server.clone());
        }
    }

    pub(crate) fn is_http_server(&self, server: &Endpoint) -> bool {
        self.http_servers.lock().contains(server)
    }

    pub(crate) fn socket(&self, address: SocketAddr) -> io::Result<Socket> {
        tokio::task::block_in_place(|| (self.open_socket)(address))
    }

    pub(crate) async fn connect(&self, address: SocketAddr) -> io::Result<TcpStream> {
        let open_socket = self.open_socket.clone();
        let socket = tokio::task::spawn_blocking(move || open_socket(address)).await??;
        socket.set_nonblocking(true)?;
        TcpSocket::from_std_stream(socket.into())
            .connect(address)
            .await
    }
}
