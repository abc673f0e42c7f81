//! A tunnel to a host and port. A client asks for one with CONNECT or SOCKS5, or is put into one by
//! `run --isolate`.

pub(super) mod connect;
pub(super) mod opaque;
pub(super) mod silent;
pub(super) mod socks;

use super::detect;
use crate::config::HostRule;
use crate::error::ProxyError;
use crate::net::{Endpoint, Stream, relay};
use crate::pipeline::ClientConnection;
use crate::scope::ScopeGuard;
use crate::upstream::Connected;

struct Tunnel {
    inside: ClientConnection,
    /// The proxy connects at once only to a `--tunnel` host. For any other, stubs may answer every
    /// request, and the host need not exist.
    server: Option<Connected>,
}

/// Serves a client that connected to `endpoint`, and has reached the proxy instead.
pub(super) async fn serve_transparent(
    connection: ClientConnection,
    endpoint: Endpoint,
    client: Stream,
) {
    let tunnel = Tunnel::open(&connection, &connection.proxy.scopes.top(), endpoint).await;
    match tunnel {
        Ok(tunnel) => tunnel.serve(client).await,
        Err(_) => client.close().await,
    }
}

impl Tunnel {
    async fn open(
        connection: &ClientConnection,
        scope: &ScopeGuard,
        endpoint: Endpoint,
    ) -> Result<Self, ProxyError> {
        let tunnels = &connection.proxy.config.tunnels;
        // The scope's id can be added only to requests that are read.
        let stays_encrypted = HostRule::any_matches(tunnels, &endpoint.host, endpoint.port)
            && !scope.propagates_to(&endpoint.host, endpoint.port);
        tracing::debug!(to = %endpoint, stays_encrypted, "opening a tunnel");
        let inside = connection.inside_tunnel(endpoint, scope.id().map(|_| scope.scope().clone()));
        let server = match stays_encrypted {
            true => Some(opaque::open(&inside).await?),
            false => None,
        };
        Ok(Self { inside, server })
    }

    /// Serves the client, once it has been told that the tunnel is open.
    async fn serve(self, client: Stream) {
        match self.server {
            Some(server) => {
                Box::pin(relay(
                    client,
                    server.stream,
                    [self.inside.reset, server.reset],
                ))
                .await
            }
            None => detect::serve(self.inside, client).await,
        }
    }
}
