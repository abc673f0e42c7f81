use std::fmt;
use std::net::SocketAddr;

/// How a client has reached the proxy.
#[derive(Clone)]
pub(crate) struct ConnectionInfo {
    pub(crate) peer: SocketAddr,
    pub(crate) local: SocketAddr,
    /// Where the client asked to be connected, with CONNECT or SOCKS5.
    pub(crate) tunnel: Option<Endpoint>,
    /// Set once the proxy has answered the client's TLS handshake.
    pub(crate) tls: Option<ClientTls>,
}

#[derive(Clone)]
pub(crate) struct ClientTls {
    /// The name that the client sent with SNI.
    pub(crate) server_name: Option<String>,
}

/// A host and a port.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Endpoint {
    /// In lower case, without brackets.
    pub host: String,
    /// The TCP port.
    pub port: u16,
}

impl ConnectionInfo {
    pub(crate) fn new(peer: SocketAddr, local: SocketAddr) -> Self {
        Self {
            peer,
            local,
            tunnel: None,
            tls: None,
        }
    }

    /// Whether the client is on another machine.
    pub(crate) fn is_remote(&self) -> bool {
        !self.peer.ip().is_loopback() && self.peer.ip() != self.local.ip()
    }
}

impl Endpoint {
    /// `host` may be in any case, and an IPv6 address may be in brackets.
    pub fn new(host: &str, port: u16) -> Self {
        Self {
            host: host.trim_matches(['[', ']']).to_ascii_lowercase(),
            port,
        }
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { host, port } = self;
        match host.contains(':') {
            true => write!(f, "[{host}]:{port}"),
            false => write!(f, "{host}:{port}"),
        }
    }
}
