//! Hands requests for the control API to its service.

use std::convert::Infallible;
use std::net::SocketAddr;

use http::{HeaderValue, Request, Response};
use tower::ServiceExt;
use tower::util::BoxCloneSyncService;

use crate::body::Body;
use crate::link::Link;
use crate::target::Target;
use crate::upstream;

/// Where the control API lives on the proxy's own address.
pub const CONTROL_PREFIX: &str = "/__mock";

/// The control API. Each request has a `Host`, and carries in its extensions the `Arc<Proxy>` and
/// the [`Presence`](crate::Presence) of the scope whose port it was addressed to.
pub type ControlService = BoxCloneSyncService<Request<Body>, Response<Body>, Infallible>;

pub(crate) fn has_its_path(target: &Target) -> bool {
    let under_prefix = target.url.path().strip_prefix(CONTROL_PREFIX);
    under_prefix.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// Whether a request with such a path is for this proxy, and not for another server.
pub(crate) async fn is_addressed(link: &Link, target: &Target) -> bool {
    if target.is_direct {
        return true;
    }
    let (host, port) = target.endpoint(link);
    let own = &link.proxy.own_addresses;
    if !own.has_port(port) {
        return false;
    }
    let addresses: Vec<SocketAddr> = match upstream::addresses_without_dns(host, port) {
        Some(addresses) => addresses,
        // Off loopback the proxy goes by names that only DNS knows, such as a compose service's.
        None if !link.proxy.config.host.is_loopback() => {
            upstream::look_up(host, port).await.unwrap_or_default()
        }
        None => return false,
    };
    addresses.into_iter().any(|address| own.contains(address))
}

pub(crate) async fn call(
    link: &Link,
    target: &Target,
    mut request: Request<Body>,
) -> Response<Body> {
    if let Ok(host) = HeaderValue::try_from(target.url.authority()) {
        request.headers_mut().insert(http::header::HOST, host);
    }
    let port = if target.is_direct {
        link.local.port()
    } else {
        target.endpoint(link).1
    };
    let scopes = &link.proxy.scopes;
    request
        .extensions_mut()
        .insert(scopes.on_port(port).unwrap_or_else(|| scopes.top()));
    request.extensions_mut().insert(link.proxy.clone());
    let Ok(response) = link.proxy.control.clone().oneshot(request).await;
    response
}
