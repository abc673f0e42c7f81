//! Listens in the network of a command under `run --isolate`.

use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;

use tokio::net::TcpStream;
use tracing::Instrument;

use super::{ListenError, Listener};
use crate::net::{Endpoint, Ingress, connectable_ip};
use crate::proxy::Proxy;
use crate::server::tunnel;

impl Listener {
    /// Opens `address` in the proxy's isolated network.
    pub fn open_isolated(proxy: Arc<Proxy>, address: SocketAddr) -> Result<Self, ListenError> {
        let socket = match proxy.isolated_network() {
            Some(network) => network.socket(address),
            None => Err(io::ErrorKind::NetworkDown.into()),
        };
        Self::bind(proxy, socket, address, Ingress::IsolatedProxyPort)
    }

    /// Opens one of the proxy's ports in its isolated network too, so that one URL serves in both.
    pub fn mirror(proxy: Arc<Proxy>, port: u16) -> Result<Self, ListenError> {
        let own = Some(connectable_ip(proxy.config.host)).filter(|ip| ip.is_loopback());
        let ip = own.unwrap_or(Ipv4Addr::LOCALHOST.into());
        Self::open_isolated(proxy, (ip, port).into())
    }

    /// Serves a client that was redirected here on its way to `server`.
    pub fn serve_redirected(&self, client: (TcpStream, SocketAddr), server: Endpoint) {
        self.serve_transparent(client, Ingress::Redirected, server);
    }

    /// Accepts clients as if this were the same loopback port of this machine.
    pub async fn serve_host_port(self) {
        // A client that asks for `localhost` may try ::1 first, where the service may not listen.
        let host = match self.address {
            SocketAddr::V4(_) => "127.0.0.1",
            SocketAddr::V6(_) => "localhost",
        };
        let server = Endpoint::new(host, self.address.port());
        loop {
            self.serve_transparent(self.accept().await, Ingress::HostPort, server.clone());
        }
    }

    fn serve_transparent(
        &self,
        client: (TcpStream, SocketAddr),
        ingress: Ingress,
        server: Endpoint,
    ) {
        if let Some((connection, stream)) = self.new_connection(client, ingress, None) {
            let span = connection.span.clone();
            tokio::spawn(tunnel::serve_transparent(connection, server, stream).instrument(span));
        }
    }
}
