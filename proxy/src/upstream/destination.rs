use std::fmt;

use http::uri;
use mock_asap_rules::Scheme;

use super::addresses_without_dns;
use crate::net::{ConnectionInfo, Endpoint, Ingress};

/// Where a connection goes and how it is made. This is the pool's key.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Destination {
    pub(crate) endpoint: Endpoint,
    /// The name to send with SNI and to verify, if the connection is encrypted.
    pub(crate) tls_name: Option<String>,
    /// The scheme of its requests, which may be `http` even if it is encrypted.
    pub(crate) scheme: Scheme,
    pub(crate) protocols: Protocols,
    pub(crate) chosen_by: ChosenBy,
    /// The id of the only client connection that may use it.
    pub(crate) pinned_to: Option<u64>,
}

/// Who has named a destination, which decides what a loopback address means.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum ChosenBy {
    /// A rule, a flag, or a client on this machine.
    Local,
    /// A client on another machine, which must not reach loopback or link-local addresses.
    RemoteClient,
    /// A client in the isolated network, which has its own loopback.
    IsolatedClient,
}

impl ChosenBy {
    pub(crate) fn client(client: &ConnectionInfo) -> Self {
        match client.ingress {
            _ if client.is_remote() => Self::RemoteClient,
            Ingress::ProxyPort => Self::Local,
            _ => Self::IsolatedClient,
        }
    }
}

/// Which protocols a connection may speak.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Protocols {
    /// HTTP/1.1, which keeps the case of header names. HTTP/2 only if the server refuses that.
    Http1,
    /// HTTP/1.1 only, for a request with `Upgrade`.
    Upgrade,
    /// HTTP/2 if the server chooses it with ALPN, and else HTTP/1.1.
    Negotiated,
    /// HTTP/2 with prior knowledge, as gRPC uses without TLS.
    Http2,
    /// Bytes that the proxy does not read.
    Opaque,
}

impl Destination {
    /// For relaying a client's tunnel to `endpoint`.
    pub(crate) fn for_tunnel(client: &ConnectionInfo, endpoint: &Endpoint) -> Self {
        let tls = client.tls.as_ref();
        Self {
            endpoint: endpoint.clone(),
            tls_name: tls.map(|tls| tls.server_name.as_ref().unwrap_or(&endpoint.host).clone()),
            scheme: tls.map_or(Scheme::Http, |_| Scheme::Https),
            protocols: Protocols::Opaque,
            chosen_by: ChosenBy::client(client),
            pinned_to: None,
        }
    }

    /// The server's name in a TLS handshake, or else its host.
    pub(super) fn name(&self) -> &str {
        self.tls_name.as_ref().unwrap_or(&self.endpoint.host)
    }

    pub(super) fn is_loopback(&self) -> bool {
        let addresses = addresses_without_dns(&self.endpoint.host, self.endpoint.port);
        addresses
            .iter()
            .flatten()
            .any(|address| address.ip().is_loopback())
    }

    pub(super) fn may_speak_http2(&self) -> bool {
        self.protocols == Protocols::Http2
            || (self.protocols == Protocols::Negotiated && self.tls_name.is_some())
    }

    pub(super) fn uri_scheme(&self) -> uri::Scheme {
        match self.scheme {
            Scheme::Https => uri::Scheme::HTTPS,
            Scheme::Http => uri::Scheme::HTTP,
        }
    }
}

impl fmt::Display for Destination {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.endpoint.fmt(f)
    }
}
