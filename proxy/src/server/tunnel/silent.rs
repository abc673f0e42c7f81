//! A tunnel whose client says nothing. It may be waiting for its server to speak first, as in SMTP or
//! MySQL, or it may be a browser that has connected early.

use std::future::pending;
use std::sync::Arc;
use std::time::Duration;

use mock_asap_rules::Source;
use tokio::time::{sleep, timeout};

use super::opaque::{self, connect, relay_or_close, report, scope_of};
use crate::error::ProxyError;
use crate::net::{Ingress, Stream};
use crate::pipeline::ClientConnection;
use crate::stubs::ActiveStub;
use crate::upstream::Connected;

/// How long a client may be silent before the proxy connects, in case the server speaks first.
const CONNECT_DELAY: Duration = Duration::from_millis(250);
/// How long a transparent client gets to start HTTP, before it is taken not to be an HTTP client.
const HTTP_TIMEOUT: Duration = Duration::from_secs(2);
/// This is long, because browsers open tunnels before they need them.
const IDLE_TIMEOUT: Duration = Duration::from_secs(600);

/// Waits for the first bytes in a tunnel. If they are the client's, the stream is returned. If they
/// are the server's, the tunnel is relayed until it closes.
pub(in crate::server) async fn until_client_speaks(
    connection: &ClientConnection,
    mut client: Stream,
) -> Option<Stream> {
    if !client.buffered().is_empty() {
        return Some(client);
    }
    tokio::select! {
        biased;
        spoke = timeout(IDLE_TIMEOUT, client.fill_buffer()) => {
            if let Ok(Ok(true)) = spoke {
                return Some(client);
            }
            // Even a connection without a byte is an attempt to leave the isolated network.
            if connection.info.is_transparent() && !is_surely_for_http(connection) {
                Box::pin(opaque::serve(connection, client)).await;
            }
        }
        server = until_server_speaks(connection) => {
            report(connection, server.as_ref().err());
            Box::pin(relay_or_close(connection, client, server)).await;
        }
    }
    None
}

/// Remembers that a transparent client has spoken HTTP, so that the next may be silent for longer.
pub(in crate::server) fn note_http(connection: &ClientConnection) {
    if let (Some(network), Some(server)) =
        (connection.proxy.isolated_network(), &connection.info.tunnel)
    {
        network.add_http_server(server);
    }
}

/// Never returns while the client may still send a request that a stub answers.
async fn until_server_speaks(connection: &ClientConnection) -> Result<Connected, ProxyError> {
    sleep(CONNECT_DELAY).await;
    if connection.info.is_transparent() {
        return Box::pin(until_server_speaks_or_fails(connection)).await;
    }
    if !is_surely_for_http(connection)
        && !is_to_mocked_host(connection)
        && let Ok(mut server) = Box::pin(connect(connection)).await
        && let Ok(true) = server.stream.fill_buffer().await
    {
        return Ok(server);
    }
    pending().await
}

/// A transparent client believes that it is connected, and would wait for ever for a server that is
/// blocked, unreachable or gone.
async fn until_server_speaks_or_fails(
    connection: &ClientConnection,
) -> Result<Connected, ProxyError> {
    if connection.info.ingress == Ingress::Redirected && is_to_mocked_host(connection) {
        sleep(HTTP_TIMEOUT).await;
    }
    if is_surely_for_http(connection) {
        return pending().await;
    }
    let mut server = connect(connection).await;
    match &mut server {
        Ok(server) => _ = server.stream.fill_buffer().await,
        Err(_) => sleep(HTTP_TIMEOUT).await,
    }
    match is_surely_for_http(connection) {
        true => pending().await,
        false => server,
    }
}

fn is_surely_for_http(connection: &ClientConnection) -> bool {
    let (info, network) = (&connection.info, connection.proxy.isolated_network());
    let has_http_alpn = info.tls.as_ref().is_some_and(|tls| tls.is_for_http);
    has_http_alpn
        || info.tunnel.as_ref().is_none_or(|server| {
            matches!(server.port, 80 | 443)
                || network.is_some_and(|network| network.is_http_server(server))
        })
}

/// If so, the client is probably a browser, for which the proxy must not connect to the real server.
fn is_to_mocked_host(connection: &ClientConnection) -> bool {
    let (Some(scope), Some(server)) = (scope_of(connection), &connection.info.tunnel) else {
        return true;
    };
    let mocks_host = |stub: &Arc<ActiveStub>| {
        !matches!(stub.respond.source, Source::Forward(_))
            && stub.when.specifies_host(&server.host, server.port)
    };
    scope.visible_stubs().iter().any(mocks_host)
}
