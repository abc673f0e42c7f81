//! CONNECT: opens a tunnel.

use http::{Response, Uri, Version};

use super::Tunnel;
use crate::body::Body;
use crate::error::{ErrorKind, ProxyError};
use crate::net::Endpoint;
use crate::pipeline::ClientConnection;
use crate::protocol::upgrade::OnUpgrade;
use crate::scope::ScopeGuard;

pub(in crate::server) async fn respond(
    connection: &ClientConnection,
    scope: &ScopeGuard,
    target: &Uri,
    version: Version,
) -> Result<Response<Body>, ProxyError> {
    if version == Version::HTTP_2 || connection.info.tunnel.is_some() {
        return Err(ErrorKind::Unsupported
            .with_message("CONNECT is served over HTTP/1 only, and not inside another tunnel"));
    }
    let (Some(host), Some(port)) = (
        target.host().filter(|host| !host.is_empty()),
        target.port_u16(),
    ) else {
        return Err(
            ErrorKind::BadRequest.with_message(format!("CONNECT needs HOST:PORT, not {target}"))
        );
    };
    let tunnel = Tunnel::open(connection, scope, Endpoint::new(host, port)).await?;
    let mut response = Response::new(Body::default());
    response
        .extensions_mut()
        .insert(OnUpgrade::new(|client| tunnel.serve(client)));
    Ok(response)
}
