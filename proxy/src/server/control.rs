//! Hands requests for the control API to its service.

use std::net::SocketAddr;

use http::{HeaderValue, Request, Response};
use tower::ServiceExt;

use crate::body::Body;
use crate::pipeline::ClientConnection;
use crate::protocol::target::Target;
use crate::upstream;

/// Where the control API lives on the proxy's own address.
pub const CONTROL_PREFIX: &str = "/__mock";

pub(super) fn has_control_path(target: &Target) -> bool {
    let under_prefix = target.url.path().strip_prefix(CONTROL_PREFIX);
    under_prefix.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// Whether a request with such a path is for this proxy, and not for another server.
pub(super) async fn is_for_this_proxy(connection: &ClientConnection, target: &Target) -> bool {
    if target.is_direct {
        return true;
    }
    let (host, port) = target.endpoint(&connection.info);
    let own = &connection.proxy.own_addresses;
    if !own.has_port(port) {
        return false;
    }
    let addresses: Vec<SocketAddr> = match upstream::addresses_without_dns(host, port) {
        Some(addresses) => addresses,
        // A proxy that listens beyond loopback can have DNS names, such as a compose service's.
        None if !connection.proxy.config.host.is_loopback() => {
            upstream::look_up(host, port).await.unwrap_or_default()
        }
        None => return false,
    };
    addresses.into_iter().any(|address| own.contains(address))
}

pub(super) async fn call(
    connection: &ClientConnection,
    target: &Target,
    mut request: Request<Body>,
) -> Response<Body> {
    if let Ok(host) = HeaderValue::try_from(target.url.authority()) {
        request.headers_mut().insert(http::header::HOST, host);
    }
    let port = if target.is_direct {
        connection.info.local.port()
    } else {
        target.endpoint(&connection.info).1
    };
    let scopes = &connection.proxy.scopes;
    request
        .extensions_mut()
        .insert(scopes.on_port(port).unwrap_or_else(|| scopes.top()));
    request.extensions_mut().insert(connection.proxy.clone());
    let Ok(response) = connection.proxy.control.clone().oneshot(request).await;
    tracing::debug!(
        status = response.status().as_u16(),
        "answered by the control API"
    );
    response
}
