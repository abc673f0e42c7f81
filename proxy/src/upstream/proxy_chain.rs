//! Proxy chaining: reaches real servers through `--upstream-proxy`.

use std::future::poll_fn;

use http::header::PROXY_AUTHORIZATION;
use http::{StatusCode, request};
use tokio::io::AsyncWriteExt;

use super::{ChosenBy, Destination, Protocols};
use crate::config::{HostRule, Limits, Resolve, UpstreamConfig, UpstreamProxy};
use crate::error::{ErrorKind, ProxyError};
use crate::net::Stream;
use crate::protocol::http1::head::HeadScanner;
use crate::protocol::http1::response;

/// The proxy to go through. A host that has an address from `--resolve` is reached directly, and so is
/// an isolated client's loopback.
pub(super) fn proxy_for<'a>(
    config: &'a UpstreamConfig,
    to: &Destination,
) -> Option<&'a UpstreamProxy> {
    let is_resolved =
        || Resolve::find(&config.resolve, &to.endpoint.host, to.endpoint.port).is_some();
    let is_isolated_loopback = || to.chosen_by == ChosenBy::IsolatedClient && to.is_loopback();
    config.proxy.as_ref().filter(|_| {
        !HostRule::any_matches(&config.no_proxy, &to.endpoint.host, to.endpoint.port)
            && !is_resolved()
            && !is_isolated_loopback()
    })
}

/// The proxy, if it is sent the requests themselves rather than a CONNECT. Many proxies refuse a
/// tunnel to port 80.
pub(super) fn proxy_without_tunnel<'a>(
    config: &'a UpstreamConfig,
    to: &Destination,
) -> Option<&'a UpstreamProxy> {
    proxy_for(config, to).filter(|_| {
        to.tls_name.is_none() && matches!(to.protocols, Protocols::Http1 | Protocols::Negotiated)
    })
}

/// Gives a request the absolute target and the credentials that the proxy needs.
pub(super) fn to_absolute_form(head: &mut request::Parts, via: &UpstreamProxy, to: &Destination) {
    let authority = to.to_string();
    let authority = authority.strip_suffix(":80").unwrap_or(&authority);
    let path = head
        .uri
        .path_and_query()
        .map(|path| path.as_str())
        .filter(|path| *path != "*")
        .unwrap_or_default();
    if let Ok(uri) = format!("http://{authority}{path}").parse() {
        head.uri = uri;
    }
    if let Some(authorization) = &via.authorization {
        head.headers
            .insert(PROXY_AUTHORIZATION, authorization.clone());
    }
}

pub(super) async fn open_tunnel(
    stream: &mut Stream,
    via: &UpstreamProxy,
    to: &Destination,
    limits: &Limits,
) -> Result<(), ProxyError> {
    let tunnel_error = |error: &dyn std::fmt::Display| {
        ErrorKind::UpstreamProxy.with_message(format!(
            "the upstream proxy (--upstream-proxy) did not open a tunnel to {to}: {error}"
        ))
    };
    let mut request = format!("CONNECT {to} HTTP/1.1\r\nHost: {to}\r\n");
    if let Some(authorization) = via
        .authorization
        .as_ref()
        .and_then(|value| value.to_str().ok())
    {
        request += &format!("Proxy-Authorization: {authorization}\r\n");
    }
    request += "\r\n";
    stream
        .write_all(request.as_bytes())
        .await
        .and(stream.flush().await)
        .map_err(|error| tunnel_error(&error))?;

    loop {
        let mut scanner = HeadScanner::default();
        let head = poll_fn(|cx| response::poll_head(stream, &mut scanner, limits, cx)).await;
        match head.map_err(|error| tunnel_error(&error))?.status() {
            status if status.is_informational() => {}
            status if status.is_success() => return Ok(()),
            status => return Err(refused(status, via, to)),
        }
    }
}

pub(super) fn refused(status: StatusCode, via: &UpstreamProxy, to: &Destination) -> ProxyError {
    let help = match status {
        StatusCode::PROXY_AUTHENTICATION_REQUIRED if via.authorization.is_some() => {
            "It refused the credentials in --upstream-proxy, which are sent with the Basic scheme"
                .to_owned()
        }
        StatusCode::PROXY_AUTHENTICATION_REQUIRED => {
            "Give its credentials as --upstream-proxy http://USER:PASSWORD@HOST:PORT".to_owned()
        }
        _ => format!(
            "To reach this host directly, use --no-proxy {}",
            to.endpoint.host
        ),
    };
    let kind = if status == StatusCode::LOOP_DETECTED {
        ErrorKind::Loop
    } else {
        ErrorKind::UpstreamProxy
    };
    kind.with_message(format!(
        "the upstream proxy answered {status} for {to}\n\n{help}"
    ))
}
