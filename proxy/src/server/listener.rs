//! Listens, and decides which clients are served.

mod isolated;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use socket2::{Domain, Socket, TcpKeepalive, Type};
use tokio::net::{TcpListener, TcpStream};
use tracing::{Instrument, debug};

use super::{allowed_clients, detect, http1};
use crate::error::ErrorKind;
use crate::net::{ConnectionInfo, Ingress, Stream, socket};
use crate::pipeline::ClientConnection;
use crate::proxy::Proxy;
use crate::scope::Scope;

const BACKLOG: i32 = 4096;
const ACCEPT_RETRY_DELAY: Duration = Duration::from_millis(50);
/// Detects a client that has vanished without closing.
const KEEPALIVE_TIME: Duration = Duration::from_secs(60);

/// An open port of a proxy.
pub struct Listener {
    proxy: Arc<Proxy>,
    tcp: TcpListener,
    address: SocketAddr,
    ingress: Ingress,
}

/// Why a port could not be opened.
#[derive(Debug, thiserror::Error)]
#[error("cannot listen on {address}: {}", explain_bind_error(.error))]
pub struct ListenError {
    address: SocketAddr,
    error: io::Error,
}

impl ListenError {
    pub(super) fn is_port_in_use(&self) -> bool {
        self.error.kind() == io::ErrorKind::AddrInUse
    }
}

fn explain_bind_error(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::AddrInUse => "the port is already in use; stop what holds it, or choose another with --port (0 picks a free one)".into(),
        io::ErrorKind::AddrNotAvailable => "this machine has no such address; check --host".into(),
        io::ErrorKind::PermissionDenied => "permission denied; ports below 1024 need privileges, so choose another with --port".into(),
        _ => error.to_string(),
    }
}

impl Listener {
    /// Opens `port` on the proxy's address. Port 0 picks a free one. Connections wait in the
    /// backlog until [`Self::serve`] runs.
    pub fn open(proxy: Arc<Proxy>, port: u16) -> Result<Self, ListenError> {
        let requested = SocketAddr::new(proxy.config.host, port);
        let socket = Socket::new(Domain::for_address(requested), Type::STREAM, None);
        let listener = Self::bind(proxy, socket, requested, Ingress::ProxyPort)?;
        listener.proxy.own_addresses.add(listener.address);
        Ok(listener)
    }

    fn bind(
        proxy: Arc<Proxy>,
        socket: io::Result<Socket>,
        requested: SocketAddr,
        ingress: Ingress,
    ) -> Result<Self, ListenError> {
        let listening = socket.and_then(|socket| listen(socket, requested));
        let (tcp, address) = listening.map_err(|error| ListenError {
            address: requested,
            error,
        })?;
        Ok(Self {
            proxy,
            tcp,
            address,
            ingress,
        })
    }

    /// The address that was opened.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Accepts connections until it is dropped.
    pub async fn serve(self) {
        self.serve_scope(None).await;
    }

    pub(super) async fn serve_scope(self, scope: Option<Arc<Scope>>) {
        loop {
            let client = self.accept().await;
            if let Some((connection, stream)) =
                self.new_connection(client, self.ingress, scope.clone())
            {
                let span = connection.span.clone();
                tokio::spawn(serve_connection(connection, stream).instrument(span));
            }
        }
    }

    /// The next client, and its address.
    pub async fn accept(&self) -> (TcpStream, SocketAddr) {
        let mut warned = false;
        loop {
            match self.tcp.accept().await {
                Ok(client) => return client,
                Err(error)
                    if matches!(
                        error.kind(),
                        io::ErrorKind::ConnectionAborted | io::ErrorKind::ConnectionReset
                    ) => {}
                // Out of file descriptors, most likely. Waiting clients stay in the backlog.
                Err(error) => {
                    if !std::mem::replace(&mut warned, true) {
                        self.proxy
                            .log
                            .warn(format_args!("cannot accept connections for now: {error}"));
                    }
                    self.proxy.upstream.close_idle();
                    tokio::time::sleep(ACCEPT_RETRY_DELAY).await;
                }
            }
        }
    }

    /// `None` if the client has gone already.
    fn new_connection(
        &self,
        (tcp, peer): (TcpStream, SocketAddr),
        ingress: Ingress,
        scope: Option<Arc<Scope>>,
    ) -> Option<(ClientConnection, Stream)> {
        let local = tcp.local_addr().ok()?;
        // A dual-stack socket reports an IPv4 client as `::ffff:a.b.c.d`.
        let [peer, local] = [peer, local]
            .map(|address| SocketAddr::new(address.ip().to_canonical(), address.port()));
        let info = ConnectionInfo {
            ingress,
            ..ConnectionInfo::new(peer, local)
        };
        let connection = ClientConnection::new(self.proxy.clone(), info, scope);
        debug!(parent: &connection.span, %peer, %local, "accepted a connection");
        let stream = socket::into_stream(tcp, connection.reset.clone(), connection.span.clone());
        Some((connection, stream))
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        if self.ingress == Ingress::ProxyPort {
            self.proxy.own_addresses.remove(self.address);
        }
    }
}

fn listen(socket: Socket, address: SocketAddr) -> io::Result<(TcpListener, SocketAddr)> {
    // On Windows this option would let two programs share the port.
    socket.set_reuse_address(cfg!(unix))?;
    if address.is_ipv6() && address.ip().is_unspecified() {
        socket.set_only_v6(false)?;
    }
    socket.set_tcp_keepalive(&TcpKeepalive::new().with_time(KEEPALIVE_TIME))?;
    socket.set_nonblocking(true)?;
    socket.bind(&address.into())?;
    socket.listen(BACKLOG)?;
    let listener = TcpListener::from_std(socket.into())?;
    let address = listener.local_addr()?;
    Ok((listener, address))
}

async fn serve_connection(connection: ClientConnection, stream: Stream) {
    let (proxy, client) = (&connection.proxy, connection.info.peer.ip());
    if allowed_clients::is_allowed(client, &proxy.config.allowed_clients) {
        return detect::serve(connection, stream).await;
    }
    debug!("refused the client, whose address is not allowed");
    let error = ErrorKind::Denied.with_message(format!(
        "{client} is neither a loopback nor a private address; --allow-client {client} lets it in"
    ));
    (proxy.log).warn(format_args!("refused a client: {}", error.summary()));
    http1::refuse(stream, &error).await;
}
