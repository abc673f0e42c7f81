//! CONNECT: opens a tunnel.

use std::sync::OnceLock;

use http::{Response, Uri, Version};

use super::opaque;
use crate::body::Body;
use crate::config::HostRule;
use crate::failure::{Cause, Failure};
use crate::http1::Takeover;
use crate::link::{Endpoint, Link};
use crate::relay::relay;
use crate::scope::Presence;

pub(crate) async fn answer(
    link: &Link,
    scope: &Presence,
    target: &Uri,
    version: Version,
) -> Result<Response<Body>, Failure> {
    if version == Version::HTTP_2 || link.tunnel.is_some() {
        return Err(Cause::Unsupported
            .because("CONNECT is served over HTTP/1 only, and not inside another tunnel"));
    }
    let (Some(host), Some(port)) = (
        target.host().filter(|host| !host.is_empty()),
        target.port_u16(),
    ) else {
        return Err(Cause::BadRequest.because(format!("CONNECT needs HOST:PORT, not {target}")));
    };
    let endpoint = Endpoint::new(host, port);
    let stays_encrypted = HostRule::any_matches(&link.proxy.config.tunnels, &endpoint.host, port);
    let inside = Link {
        scope: scope.id().map(|_| scope.scope().clone()),
        tunnel: Some(endpoint),
        tls: None,
        owner: OnceLock::new(),
        ..link.clone()
    };

    // Other hosts are not dialled yet: stubs may answer all that the client asks.
    let takeover = if stays_encrypted {
        let (server, reset) = opaque::open(&inside).await?;
        Takeover::new(move |client| relay(client, server, [inside.reset, reset]))
    } else {
        Takeover::new(move |client| super::serve(inside, client))
    };
    let mut response = Response::new(Body::default());
    response.extensions_mut().insert(takeover);
    Ok(response)
}
