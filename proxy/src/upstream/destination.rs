use std::fmt;

use crate::link::{Endpoint, Link, write_endpoint};

/// Where a connection goes and how it is made. Requests share connections when all this is equal.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Destination {
    pub(crate) host: String,
    pub(crate) port: u16,
    /// The name to ask for and verify, if the connection is to be encrypted.
    pub(crate) tls_name: Option<String>,
    pub(crate) offer: Offer,
    /// A client on another machine chose it, so it must not be private to this one.
    pub(crate) chosen_remotely: bool,
    /// The one client connection that may use it.
    pub(crate) owner: Option<u64>,
}

/// What is to be spoken.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Offer {
    /// HTTP/1.1, which keeps the case of an HTTP/1 client's fields; HTTP/2 if the server has no other.
    Http1,
    /// HTTP/1.1, to be upgraded.
    Upgrade,
    /// HTTP/2 if the server agrees to it in the TLS handshake.
    Either,
    /// HTTP/2 without asking, as gRPC does without TLS.
    Http2,
    /// Bytes that the proxy does not read.
    Opaque,
}

impl Destination {
    pub(crate) fn for_tunnel(link: &Link, endpoint: &Endpoint) -> Self {
        Self {
            host: endpoint.host.clone(),
            port: endpoint.port,
            tls_name: link
                .tls
                .as_ref()
                .map(|tls| tls.server_name.as_ref().unwrap_or(&endpoint.host).clone()),
            offer: Offer::Opaque,
            chosen_remotely: link.is_from_another_machine(),
            owner: None,
        }
    }

    pub(super) fn may_speak_http2(&self) -> bool {
        self.offer == Offer::Http2 || (self.offer == Offer::Either && self.tls_name.is_some())
    }

    pub(super) fn uri_scheme(&self) -> http::uri::Scheme {
        if self.tls_name.is_some() {
            http::uri::Scheme::HTTPS
        } else {
            http::uri::Scheme::HTTP
        }
    }
}

impl fmt::Display for Destination {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_endpoint(f, &self.host, self.port)
    }
}
