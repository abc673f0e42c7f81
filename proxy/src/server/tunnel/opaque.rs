//! Tunnels that carry something other than HTTP, and are relayed without being read.

use std::future::pending;
use std::sync::Arc;
use std::time::Duration;

use http::{HeaderMap, Method};
use mock_asap_rules::{Request, Scheme, Source, Url, Verdict};
use tokio::time::{sleep, timeout};

use crate::body::Body;
use crate::error::{ErrorKind, ProxyError};
use crate::net::{Endpoint, Ingress, Stream, relay};
use crate::pipeline::{ClientConnection, Exchange};
use crate::protocol::client_request::ClientRequest;
use crate::protocol::target::Target;
use crate::scope::ScopeGuard;
use crate::server::resolve_scope::scope_for_user;
use crate::stubs::ActiveStub;
use crate::upstream::{Connected, Destination};

/// How long a client may be silent before the proxy connects, in case the server speaks first.
const CONNECT_DELAY: Duration = Duration::from_millis(250);
/// How much longer a transparent client may be silent when its server cannot be reached. It is then
/// taken to be waiting for that server, which it would otherwise do for ever.
const UNREACHABLE_DELAY: Duration = Duration::from_secs(2);
/// This is long, because browsers open tunnels before they need them.
const IDLE_TIMEOUT: Duration = Duration::from_secs(600);

/// Waits for the first bytes in a tunnel. If they are the client's, the stream is returned. If they
/// are the server's, as in SMTP or MySQL, the tunnel is relayed until it closes.
pub(in crate::server) async fn until_client_speaks(
    connection: &ClientConnection,
    mut client: Stream,
) -> Option<Stream> {
    if !client.buffered().is_empty() {
        return Some(client);
    }
    let server = tokio::select! {
        biased;
        spoke = timeout(IDLE_TIMEOUT, client.fill_buffer()) => return spoke.ok()?.ok()?.then_some(client),
        server = until_server_speaks(connection) => server,
    };
    if server.is_err()
        && let Ok(Ok(true)) = timeout(UNREACHABLE_DELAY, client.fill_buffer()).await
    {
        return Some(client);
    }
    report(connection, server.as_ref().err());
    Box::pin(relay_or_close(connection, client, server)).await;
    None
}

pub(in crate::server) async fn serve(connection: &ClientConnection, client: Stream) {
    let server = open(connection).await;
    relay_or_close(connection, client, server).await;
}

async fn relay_or_close(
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

/// Fails only for a transparent client, which has not had a CONNECT request to fail instead.
async fn until_server_speaks(connection: &ClientConnection) -> Result<Connected, ProxyError> {
    sleep(CONNECT_DELAY).await;
    if let Some(endpoint) = &connection.info.tunnel
        && !is_for_http(connection, endpoint)
    {
        match Box::pin(connect(connection)).await {
            Ok(mut server) => {
                if let Ok(true) = server.stream.fill_buffer().await {
                    return Ok(server);
                }
            }
            Err(error) if connection.info.is_transparent() => return Err(error),
            Err(_) => {}
        }
    }
    // The client may still send a request that a stub answers.
    pending().await
}

/// Whether a silent client is probably a browser that has opened its tunnel early. The proxy must
/// not connect to the real server for that.
fn is_for_http(connection: &ClientConnection, endpoint: &Endpoint) -> bool {
    let Some(stubs) = scope_of(connection).map(|scope| scope.visible_stubs()) else {
        return true;
    };
    let mocks_host = |stub: &Arc<ActiveStub>| {
        !matches!(stub.respond.source, Source::Forward(_))
            && stub.when.specifies_host(&endpoint.host, endpoint.port)
    };
    connection
        .info
        .tls
        .as_ref()
        .is_some_and(|tls| tls.is_for_http)
        || matches!(endpoint.port, 80 | 443)
        || (connection.info.ingress != Ingress::HostPort && stubs.iter().any(mocks_host))
}

async fn connect(connection: &ClientConnection) -> Result<Connected, ProxyError> {
    let Some(endpoint) = &connection.info.tunnel else {
        return Err(ErrorKind::BadRequest.with_message("a protocol other than HTTP needs a tunnel"));
    };
    let is_allowed =
        || connection.info.ingress == Ingress::HostPort || has_forward_stub(connection, endpoint);
    if connection.proxy.config.block_unmatched && !is_allowed() {
        return Err(ErrorKind::Unmatched.with_message(format!(
            "the tunnel to {endpoint} cannot be read, and unmatched traffic is blocked\n\n\
             To let it through, add the stub {{when: {{host: \"{}\", port: {}}}, respond: {{forward: {{}}}}}}",
            endpoint.host, endpoint.port
        )));
    }
    let destination = Destination::for_tunnel(&connection.info, endpoint);
    connection.proxy.upstream.connect(&destination).await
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

fn scope_of(connection: &ClientConnection) -> Option<ScopeGuard> {
    scope_for_user(connection, None).ok()
}

/// Adds the tunnel to the journal and the log, as a CONNECT request.
fn report(connection: &ClientConnection, error: Option<&ProxyError>) {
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
