//! Going through a further proxy.

use http::header::PROXY_AUTHORIZATION;
use http::{StatusCode, request};
use tokio::io::AsyncWriteExt;

use super::{Destination, Offer};
use crate::config::{HostRule, Resolve, UpstreamConfig, UpstreamProxy};
use crate::failure::{Cause, Failure};
use crate::stream::Stream;

const LARGEST_ANSWER: usize = 64 * 1024;

/// The proxy to go through. A host with an address from `--resolve` is dialled at that address.
pub(super) fn chosen<'a>(
    config: &'a UpstreamConfig,
    to: &Destination,
) -> Option<&'a UpstreamProxy> {
    let is_resolved = || Resolve::find(&config.resolve, &to.host, to.port).is_some();
    config
        .proxy
        .as_ref()
        .filter(|_| !HostRule::any_matches(&config.no_proxy, &to.host, to.port) && !is_resolved())
}

/// The proxy that is sent the requests themselves, as many refuse a tunnel to port 80.
pub(super) fn for_plain_requests<'a>(
    config: &'a UpstreamConfig,
    to: &Destination,
) -> Option<&'a UpstreamProxy> {
    chosen(config, to)
        .filter(|_| to.tls_name.is_none() && matches!(to.offer, Offer::Http1 | Offer::Either))
}

/// Makes a request for the server one for the proxy.
pub(super) fn address(head: &mut request::Parts, via: &UpstreamProxy, to: &Destination) {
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
) -> Result<(), Failure> {
    let broken = |why: &dyn std::fmt::Display| {
        Cause::UpstreamProxy.because(format!(
            "the upstream proxy (--upstream-proxy) gave no tunnel to {to}: {why}"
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
        .map_err(|error| broken(&error))?;

    loop {
        let mut fields = [httparse::EMPTY_HEADER; 100];
        let mut response = httparse::Response::new(&mut fields);
        if let httparse::Status::Complete(length) = response
            .parse(stream.ahead())
            .map_err(|error| broken(&error))?
        {
            let status = StatusCode::from_u16(response.code.unwrap_or_default())
                .map_err(|error| broken(&error))?;
            stream.take_ahead(length);
            match status {
                _ if status.is_informational() => continue,
                _ if status.is_success() => return Ok(()),
                _ => return Err(refusal(status, via, to)),
            }
        }
        if stream.ahead().len() > LARGEST_ANSWER
            || !stream
                .look_further()
                .await
                .map_err(|error| broken(&error))?
        {
            return Err(broken(&"its answer did not end"));
        }
    }
}

pub(super) fn refusal(status: StatusCode, via: &UpstreamProxy, to: &Destination) -> Failure {
    let help = match status {
        StatusCode::PROXY_AUTHENTICATION_REQUIRED if via.authorization.is_some() => {
            "It refused the credentials in --upstream-proxy, which are sent with the Basic scheme"
                .to_owned()
        }
        StatusCode::PROXY_AUTHENTICATION_REQUIRED => {
            "Give its credentials as --upstream-proxy http://USER:PASSWORD@HOST:PORT".to_owned()
        }
        _ => format!("To reach this host directly, use --no-proxy {}", to.host),
    };
    let cause = if status == StatusCode::LOOP_DETECTED {
        Cause::Loop
    } else {
        Cause::UpstreamProxy
    };
    cause.because(format!(
        "the upstream proxy answered {status} for {to}\n\n{help}"
    ))
}
