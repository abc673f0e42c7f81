//! Listens, and decides which clients are served.

mod clients;
mod own_addresses;

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use socket2::{Domain, Socket, TcpKeepalive, Type};
use tokio::net::{TcpListener, TcpStream};

pub(crate) use self::own_addresses::OwnAddresses;
pub use self::own_addresses::reached_by_dialling;
use crate::failure::Cause;
use crate::link::Link;
use crate::proxy::Proxy;
use crate::scope::Scope;
use crate::{http1, socket, unwrap};

const BACKLOG: i32 = 4096;
const RETRY_ACCEPT_AFTER: Duration = Duration::from_millis(50);
/// Finds clients that vanished without closing.
const PROBE_IDLE_AFTER: Duration = Duration::from_secs(60);

/// An open port of a proxy.
pub struct Listener {
    proxy: Arc<Proxy>,
    tcp: TcpListener,
    address: SocketAddr,
}

/// Why a port could not be opened.
#[derive(Debug, thiserror::Error)]
#[error("cannot listen on {address}: {}", explain(.error))]
pub struct ListenError {
    address: SocketAddr,
    error: io::Error,
}

fn explain(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::AddrInUse => "the port is already in use; stop what holds it, or choose another with --port (0 picks a free one)".into(),
        io::ErrorKind::AddrNotAvailable => "this machine has no such address; check --host".into(),
        io::ErrorKind::PermissionDenied => "permission denied; ports below 1024 need privileges, so choose another with --port".into(),
        _ => error.to_string(),
    }
}

impl Listener {
    /// Opens `port` on the proxy's address; 0 picks a free one. Connections wait until [`Self::serve`].
    pub fn open(proxy: Arc<Proxy>, port: u16) -> Result<Self, ListenError> {
        let asked = SocketAddr::new(proxy.config.host, port);
        let (tcp, address) = bind(asked).map_err(|error| ListenError {
            address: asked,
            error,
        })?;
        proxy.own_addresses.add(address);
        Ok(Self {
            proxy,
            tcp,
            address,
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

    pub(crate) async fn serve_scope(self, scope: Option<Arc<Scope>>) {
        let mut warned = false;
        loop {
            match self.tcp.accept().await {
                Ok((tcp, peer)) => {
                    warned = false;
                    tokio::spawn(serve_connection(
                        self.proxy.clone(),
                        scope.clone(),
                        tcp,
                        peer,
                    ));
                }
                Err(error)
                    if matches!(
                        error.kind(),
                        io::ErrorKind::ConnectionAborted | io::ErrorKind::ConnectionReset
                    ) => {}
                // Out of file descriptors, most likely. Waiting clients stay in the backlog.
                Err(error) => {
                    if !std::mem::replace(&mut warned, true) {
                        self.proxy
                            .config
                            .log
                            .warn(format_args!("cannot accept connections for now: {error}"));
                    }
                    self.proxy.upstream.close_idle();
                    tokio::time::sleep(RETRY_ACCEPT_AFTER).await;
                }
            }
        }
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.proxy.own_addresses.remove(self.address);
    }
}

fn bind(address: SocketAddr) -> io::Result<(TcpListener, SocketAddr)> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
    // On Windows this option would let two programs share the port.
    socket.set_reuse_address(cfg!(unix))?;
    if address.is_ipv6() && address.ip().is_unspecified() {
        socket.set_only_v6(false)?;
    }
    socket.set_tcp_keepalive(&TcpKeepalive::new().with_time(PROBE_IDLE_AFTER))?;
    socket.set_nonblocking(true)?;
    socket.bind(&address.into())?;
    socket.listen(BACKLOG)?;
    let listener = TcpListener::from_std(socket.into())?;
    let address = listener.local_addr()?;
    Ok((listener, address))
}

async fn serve_connection(
    proxy: Arc<Proxy>,
    scope: Option<Arc<Scope>>,
    tcp: TcpStream,
    peer: SocketAddr,
) {
    let Ok(local) = tcp.local_addr() else { return };
    let [peer, local] =
        [peer, local].map(|address| SocketAddr::new(address.ip().to_canonical(), address.port()));
    let (stream, reset) = socket::into_stream(tcp);
    if !clients::is_allowed(peer.ip(), &proxy.config.allowed_clients) {
        return refuse_client(&proxy, peer.ip(), stream).await;
    }
    let link = Link {
        proxy,
        peer,
        local,
        reset,
        scope,
        tunnel: None,
        tls: None,
        owner: OnceLock::new(),
    };
    unwrap::serve(link, stream).await;
}

async fn refuse_client(proxy: &Proxy, client: IpAddr, stream: crate::stream::Stream) {
    let failure = Cause::Denied.because(format!(
        "{client} is neither a loopback nor a private address; --allow-client {client} lets it in"
    ));
    proxy
        .config
        .log
        .warn(format_args!("refused a client: {}", failure.summary()));
    http1::server::refuse(stream, &failure).await;
}
