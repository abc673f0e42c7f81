//! CONNECT: opens a tunnel.

use http::{Response, Uri, Version};

use super::tunnel::Tunnel;
use crate::body::Body;
use crate::failure::{Cause, Failure};
use crate::http1::Takeover;
use crate::link::{Endpoint, Link};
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
    let tunnel = Tunnel::open(link, scope, Endpoint::new(host, port)).await?;
    let mut response = Response::new(Body::default());
    response
        .extensions_mut()
        .insert(Takeover::new(|client| tunnel.carry(client)));
    Ok(response)
}
