//! Tunnels that carry something other than HTTP, and are relayed without being read.

use std::sync::Arc;

use http::{HeaderMap, Method};
use mock_asap_rules::{Request, Scheme, Source, Url, Verdict};

use crate::body::Body;
use crate::error::{ErrorKind, ProxyError};
use crate::net::{Endpoint, Ingress, Stream, relay};
use crate::pipeline::{ClientConnection, Exchange};
use crate::protocol::client_request::ClientRequest;
use crate::protocol::target::Target;
use crate::scope::ScopeGuard;
use crate::server::resolve_scope::scope_for_user;
use crate::upstream::{Connected, Destination};

pub(in crate::server) async fn serve(connection: &ClientConnection, client: Stream) {
    let server = open(connection).await;
    relay_or_close(connection, client, server).await;
}

pub(super) async fn relay_or_close(
    connection: &ClientConnection,
    client: Stream,
    server: Result<Connected, ProxyError>,
) {
    match server {
        Ok(server) => {
            relay(
                client,
                server.stream,
                [connection.reset.clone(), server.reset],
            )
            .await
        }
        Err(_) => client.close().await,
    }
}

/// Connects to the far end of the connection's tunnel, and reports the result.
pub(super) async fn open(connection: &ClientConnection) -> Result<Connected, ProxyError> {
    let connected = connect(connection).await;
    report(connection, connected.as_ref().err());
    connected
}

pub(super) async fn connect(connection: &ClientConnection) -> Result<Connected, ProxyError> {
    let Some(endpoint) = &connection.info.tunnel else {
        return Err(ErrorKind::BadRequest.with_message("a protocol other than HTTP needs a tunnel"));
    };
    let is_allowed =
        || connection.info.ingress == Ingress::HostPort || has_forward_stub(connection, endpoint);
    let proxy = &connection.proxy;
    let is_blocked = scope_of(connection).map_or(proxy.config.block_unmatched, |scope| {
        proxy.blocks(&scope, &endpoint.host, endpoint.port)
    });
    if is_blocked && !is_allowed() {
        return Err(ErrorKind::Unmatched.with_message(format!(
            "the tunnel to {endpoint} cannot be read, and unmatched traffic is blocked\n\n\
             To let it through, add the stub {{when: {{host: \"{}\", port: {}}}, respond: {{forward: {{}}}}}}",
            endpoint.host, endpoint.port
        )));
    }
    let destination = Destination::for_tunnel(&connection.info, endpoint);
    proxy.upstream.connect(&destination).await
}

/// Whether a `forward` stub with no `to` matches a CONNECT request for this endpoint.
fn has_forward_stub(connection: &ClientConnection, endpoint: &Endpoint) -> bool {
    let Some(stubs) = scope_of(connection).map(|scope| scope.visible_stubs()) else {
        return false;
    };
    let (url, headers) = (
        Url::new(Scheme::Https, &endpoint.host, endpoint.port, "/"),
        HeaderMap::new(),
    );
    let request = Request::new(&Method::CONNECT, &url, &headers);
    stubs.candidates(&request).any(|stub| {
        matches!(&stub.respond.source, Source::Forward(rule) if rule.to.is_none())
            && stub.when.test(&request) == Verdict::Yes
    })
}

pub(super) fn scope_of(connection: &ClientConnection) -> Option<ScopeGuard> {
    scope_for_user(connection, None).ok()
}

/// Adds the tunnel to the journal and the log, as a CONNECT request.
pub(super) fn report(connection: &ClientConnection, error: Option<&ProxyError>) {
    let (Some((host, port)), Some(scope)) =
        (connection.info.tunnel_authority(), scope_of(connection))
    else {
        return;
    };
    let (mut head, ()) = http::Request::new(()).into_parts();
    head.method = Method::CONNECT;
    let target = Target {
        url: Url::new(Scheme::Https, host, port, "*"),
        is_direct: false,
    };
    let request = ClientRequest::new(head, target, Body::default());
    Exchange::new(Arc::new(connection.clone()), scope, request, None).report_tunnel(error);
}
