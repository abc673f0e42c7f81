use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use tokio::net::{TcpListener, TcpSocket};
use tokio::sync::{Mutex, mpsc};
use tokio::task::JoinSet;
use tokio_rustls::TlsAcceptor;

use super::{Wire, tls, within};

/// A loopback server whose bytes the test writes itself: `origin.accept().await` gives the next
/// connection. Handshakes go on in the background.
pub(crate) struct RawOrigin {
    pub(crate) address: SocketAddr,
    connections: Arc<AtomicUsize>,
    wires: Mutex<mpsc::UnboundedReceiver<Wire>>,
    _listening: JoinSet<()>,
}

impl RawOrigin {
    pub(crate) async fn plain() -> Self {
        Self::start(None).await
    }

    pub(crate) async fn tls(alpn: &[&str]) -> Self {
        Self::start(Some(Arc::new(tls::server_config(alpn)).into())).await
    }

    async fn start(tls: Option<TlsAcceptor>) -> Self {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
        let address = listener.local_addr().unwrap();
        let connections = Arc::new(AtomicUsize::new(0));
        let (sender, wires) = mpsc::unbounded_channel();
        let count = connections.clone();
        let mut listening = JoinSet::new();
        listening.spawn(async move {
            let mut handshakes = JoinSet::new();
            while let Ok((socket, _)) = listener.accept().await {
                count.fetch_add(1, Ordering::SeqCst);
                let _ = socket.set_nodelay(true);
                let (tls, sender) = (tls.clone(), sender.clone());
                handshakes.spawn(async move {
                    let Some(tls) = tls else {
                        return sender.send(Wire::new(socket, None)).ok();
                    };
                    let stream = tls.accept(socket).await.ok()?;
                    let alpn = stream.get_ref().1.alpn_protocol().map(<[u8]>::to_vec);
                    sender.send(Wire::new(stream, alpn)).ok()
                });
            }
        });
        Self {
            address,
            connections,
            wires: Mutex::new(wires),
            _listening: listening,
        }
    }

    pub(crate) fn port(&self) -> u16 {
        self.address.port()
    }

    /// The TCP connections taken so far, whether or not their handshakes succeeded.
    pub(crate) fn connections(&self) -> usize {
        self.connections.load(Ordering::SeqCst)
    }

    pub(crate) async fn accept(&self) -> Wire {
        within("a connection to the origin", self.next()).await
    }

    pub(super) async fn next(&self) -> Wire {
        self.wires.lock().await.recv().await.unwrap()
    }
}

/// A loopback port that refuses connections, and that no other test can take meanwhile.
pub(crate) struct ClosedPort(TcpSocket);

impl ClosedPort {
    pub(crate) fn new() -> Self {
        Self::at((Ipv4Addr::LOCALHOST, 0).into()).unwrap()
    }

    pub(crate) fn at(address: SocketAddr) -> std::io::Result<Self> {
        let socket = match address {
            SocketAddr::V4(_) => TcpSocket::new_v4()?,
            SocketAddr::V6(_) => TcpSocket::new_v6()?,
        };
        socket.bind(address)?;
        Ok(Self(socket))
    }

    pub(crate) fn port(&self) -> u16 {
        self.0.local_addr().unwrap().port()
    }
}
