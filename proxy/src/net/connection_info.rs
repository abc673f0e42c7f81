use std::fmt;
use std::net::SocketAddr;

/// How a client has reached the proxy.
#[derive(Clone)]
pub(crate) struct ConnectionInfo {
    pub(crate) peer: SocketAddr,
    pub(crate) local: SocketAddr,
    pub(crate) ingress: Ingress,
    /// Where the client asked to be connected: with CONNECT or SOCKS5, or by connecting there itself.
    pub(crate) tunnel: Option<Endpoint>,
    /// Set once the proxy has answered the client's TLS handshake.
    pub(crate) tls: Option<ClientTls>,
}

/// The kind of port at which a connection has arrived.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ingress {
    /// The proxy's port, or a scope's.
    ProxyPort,
    /// The same port, as it is opened in the isolated network too.
    IsolatedProxyPort,
    /// The client is isolated, and believes that it has reached its server.
    Redirected,
    /// The same, for a port that `--host-port` names.
    HostPort,
}

#[derive(Clone)]
pub(crate) struct ClientTls {
    /// The name that the client sent with SNI.
    pub(crate) server_name: Option<String>,
    /// Whether ALPN has chosen a version of HTTP.
    pub(crate) is_for_http: bool,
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
            ingress: Ingress::ProxyPort,
            tunnel: None,
            tls: None,
        }
    }

    /// Whether the client is on another machine.
    pub(crate) fn is_remote(&self) -> bool {
        self.ingress == Ingress::ProxyPort
            && !self.peer.ip().is_loopback()
            && self.peer.ip() != self.local.ip()
    }

    /// Whether the client does not know that it talks to a proxy.
    pub(crate) fn is_transparent(&self) -> bool {
        matches!(self.ingress, Ingress::Redirected | Ingress::HostPort)
    }

    /// The host and port of its tunnel. A transparent client may have connected to a bare address,
    /// so its SNI is the better name.
    pub(crate) fn tunnel_authority(&self) -> Option<(&str, u16)> {
        let tunnel = self.tunnel.as_ref()?;
        let tls = self.tls.as_ref().filter(|_| self.is_transparent());
        let server_name = tls.and_then(|tls| tls.server_name.as_deref());
        Some((server_name.unwrap_or(&tunnel.host), tunnel.port))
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
