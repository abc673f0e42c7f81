//! Reaching real servers, and failing to.

mod client_certs;
mod failures;
mod further_proxy;
mod goaway;
mod idle;
mod loops;
mod retries;
mod reuse;
mod route;
mod trust;
mod uploads;

use self::route::Route;
use crate::support::*;

const OK: &str = "HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok";

/// Answers the next request on `wire` with `ok`.
async fn answer(wire: &mut Wire) -> (Head, Vec<u8>) {
    let request = wire.read_request().await;
    wire.send(OK).await;
    request
}

/// A proxy that sends every host to `origin`.
async fn proxy_to(origin: &RawOrigin) -> Proxy {
    Proxy::setup().route("*:*", origin.port()).start().await
}
