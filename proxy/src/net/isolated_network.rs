//! The network namespace of a command under `run --isolate`, as the proxy uses it.

use std::collections::BTreeSet;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

use socket2::Socket;
use tokio::net::{TcpSocket, TcpStream};

use super::connectable_ip;

/// A second network, with a loopback of its own, in which the proxy can listen and connect.
pub struct IsolatedNetwork {
    host_ports: BTreeSet<u16>,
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
            open_socket: Arc::new(open_socket),
        }
    }

    /// Whether a client in this network means a server in it by `address`.
    pub(crate) fn contains(&self, address: SocketAddr) -> bool {
        connectable_ip(address.ip().to_canonical()).is_loopback()
            && !self.host_ports.contains(&address.port())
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
