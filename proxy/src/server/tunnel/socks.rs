//! SOCKS5: opens a tunnel.

use tokio::time::timeout;
use tracing::Instrument;

use super::Tunnel;
use crate::error::ProxyError;
use crate::net::Stream;
use crate::pipeline::ClientConnection;
use crate::protocol::socks::{self, SocksError};
use crate::server::resolve_scope::scope_for_user;

pub(in crate::server) async fn serve(connection: &ClientConnection, mut client: Stream) {
    let limit = connection.limits().head_timeout;
    // A scope's own port needs no user name.
    let prefers_user_name = connection.scope.is_none();
    let handshake = socks::handshake(&mut client, prefers_user_name, |user| {
        scope_for_user(connection, user)
    });
    let (scope, endpoint) = match timeout(limit, handshake).await {
        Ok(Ok(request)) => request,
        Ok(Err(SocksError::Io(_))) => return,
        Ok(Err(error)) => return refuse(connection, client, error).await,
        Err(_) => return refuse(connection, client, ProxyError::head_timeout(limit)).await,
    };
    let tunnel = Tunnel::open(connection, &scope, endpoint).await;
    drop(scope);
    match (
        socks::reply(&mut client, tunnel.as_ref().err()).await,
        tunnel,
    ) {
        (Ok(()), Ok(tunnel)) => _ = tokio::spawn(tunnel.serve(client).in_current_span()),
        _ => client.close().await,
    }
}

async fn refuse(connection: &ClientConnection, client: Stream, error: impl std::error::Error) {
    let peer = connection.info.peer;
    (connection.proxy.log).warn(format_args!("refused a SOCKS request from {peer}: {error}"));
    client.close().await;
}
