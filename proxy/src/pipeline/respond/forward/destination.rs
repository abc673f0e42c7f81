//! Which server a request goes to, and over which protocol.

use http::header::AUTHORIZATION;
use http::{HeaderMap, Version, request};
use mock_asap_rules::{Origin, Scheme, media_type};

use super::head::asks_to_upgrade;
use crate::net::Endpoint;
use crate::pipeline::Exchange;
use crate::upstream::{ChosenBy, Destination, Protocols};

/// `to` is the stub's `forward.to`, and `head` is what will be sent.
pub(super) fn destination(
    exchange: &Exchange,
    to: Option<&Origin>,
    head: &request::Parts,
) -> Destination {
    let connection = exchange.connection();
    let client = &connection.info;
    let (scheme, (host, port), server_name) = match to {
        Some(to) => (to.scheme, (to.host.as_str(), to.port), None),
        None => {
            let tls = client.tls.as_ref().filter(|_| client.tunnel.is_some());
            let server_name = tls.and_then(|tls| tls.server_name.as_deref());
            (
                exchange.url().scheme(),
                exchange.request().target().endpoint(client),
                server_name,
            )
        }
    };
    let is_h2c = || client.tls.is_none() && to.is_none();
    let is_grpc = || media_type(&head.headers).split('+').next() == Some("application/grpc");
    let protocols = match head.version {
        Version::HTTP_2 if scheme == Scheme::Http && (is_h2c() || is_grpc()) => Protocols::Http2,
        Version::HTTP_2 => Protocols::Negotiated,
        _ if asks_to_upgrade(head) => Protocols::Upgrade,
        _ => Protocols::Http1,
    };
    if uses_connection_auth(&head.headers) {
        connection.pin();
    }
    // What a client has encrypted for its server stays encrypted, whatever the URL's scheme.
    let is_encrypted = scheme == Scheme::Https
        || (to.is_none() && client.tunnel.is_some() && client.tls.is_some());
    Destination {
        endpoint: Endpoint::new(host, port),
        tls_name: is_encrypted.then(|| server_name.unwrap_or(host).to_owned()),
        scheme,
        protocols,
        chosen_by: to.map_or(ChosenBy::client(client), |_| ChosenBy::Local),
        pinned_to: connection.pinned_id(),
    }
}

fn uses_connection_auth(headers: &HeaderMap) -> bool {
    let scheme = headers
        .get(AUTHORIZATION)
        .and_then(|value| value.as_bytes().split(|byte| *byte == b' ').next());
    scheme.is_some_and(|scheme| {
        scheme.eq_ignore_ascii_case(b"ntlm") || scheme.eq_ignore_ascii_case(b"negotiate")
    })
}
