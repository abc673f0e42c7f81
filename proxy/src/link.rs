//! What is known of a client's connection.

use std::net::SocketAddr;
use std::sync::{Arc, OnceLock};

use crate::failure::Failure;
use crate::proxy::Proxy;
use crate::scope::Scope;
use crate::socket::ResetSwitch;

/// One client connection, with the layers that have been unwrapped so far.
#[derive(Clone)]
pub(crate) struct Link {
    pub(crate) proxy: Arc<Proxy>,
    pub(crate) peer: SocketAddr,
    pub(crate) local: SocketAddr,
    pub(crate) reset: ResetSwitch,
    /// The scope of its port, or the one that its tunnel was opened in.
    pub(crate) scope: Option<Arc<Scope>>,
    /// Where the client asked to be connected.
    pub(crate) tunnel: Option<Endpoint>,
    /// Set once the proxy has answered the client's TLS handshake.
    pub(crate) tls: Option<Tls>,
    /// Set once the client has used a login that belongs to a connection, as NTLM's does. From
    /// then on it shares no upstream connection with others.
    pub(crate) owner: OnceLock<u64>,
}

#[derive(Clone)]
pub(crate) struct Endpoint {
    /// In lower case, without brackets.
    pub(crate) host: String,
    pub(crate) port: u16,
}

#[derive(Clone)]
pub(crate) struct Tls {
    pub(crate) server_name: Option<String>,
}

impl Link {
    pub(crate) fn is_from_another_machine(&self) -> bool {
        !self.peer.ip().is_loopback() && self.peer.ip() != self.local.ip()
    }

    /// For a request that does not get as far as the journal.
    pub(crate) fn log_refusal(&self, failure: &Failure) {
        let (peer, why) = (self.peer, failure.summary());
        let log = &self.proxy.config.log;
        log.warn(format_args!("refused a request from {peer}: {why}"));
    }
}

impl Endpoint {
    pub(crate) fn new(host: &str, port: u16) -> Self {
        Self {
            host: host.trim_matches(['[', ']']).to_ascii_lowercase(),
            port,
        }
    }
}

impl std::fmt::Display for Endpoint {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write_endpoint(f, &self.host, self.port)
    }
}

pub(crate) fn write_endpoint(
    f: &mut std::fmt::Formatter<'_>,
    host: &str,
    port: u16,
) -> std::fmt::Result {
    match host.contains(':') {
        true => write!(f, "[{host}]:{port}"),
        false => write!(f, "{host}:{port}"),
    }
}
