//! Turns a client's request head into the one for the real server.

use http::header::{CONNECTION, HOST, MAX_FORWARDS, PROXY_AUTHORIZATION, TE, UPGRADE};
use http::uri::Authority;
use http::{HeaderMap, HeaderName, HeaderValue, Method, Uri, Version, request};
use mock_asap_rules::{Forward, Origin};

use super::mapping::Mapping;
use crate::error::{ErrorKind, ProxyError};
use crate::headers;
use crate::pipeline::Exchange;
use crate::protocol::target;

pub(in crate::pipeline::respond) fn upstream_head(
    exchange: &Exchange,
    rule: Option<&Forward>,
) -> Result<request::Parts, ProxyError> {
    let (mut head, ()) = http::Request::new(()).into_parts();
    head.method = exchange.method().clone();
    head.version = exchange.head().version;
    let mapping = rule.and_then(|rule| Mapping::of(rule, exchange.url()));
    let target = mapping.map_or(exchange.url().target().into(), |mapping| mapping.target());
    head.uri = match exchange.head().uri.path_and_query() {
        Some(sent) if sent.as_str() == target => sent.clone().into(),
        _ => Uri::try_from(&*target).map_err(|error| {
            ErrorKind::BadRequest.with_message(format!("the target is not valid: {error}"))
        })?,
    };
    head.headers = exchange.headers().clone();

    let headers = &mut head.headers;
    remove_hop_by_hop(headers, asks_to_upgrade(exchange.head()));
    // Inside a tunnel, this header is meant for whatever is at the far end.
    if exchange.connection().info.tunnel.is_none() {
        headers::remove_where(headers, |name| name == PROXY_AUTHORIZATION);
    }
    if let Some(host) = changed_host(exchange, rule.and_then(|rule| rule.to.as_ref())) {
        set_host(headers, &host);
    }
    if let Some(rule) = rule {
        headers::apply_edits(&rule.headers, headers);
    }
    Ok(head)
}

/// An upgrade to h2c is ignored, because the proxy could not read or mock the requests after it.
pub(super) fn asks_to_upgrade(head: &request::Parts) -> bool {
    head.version == Version::HTTP_11
        && head.headers.contains_key(UPGRADE)
        && headers::has_token(&head.headers, &CONNECTION, "upgrade")
        && !headers::has_token(&head.headers, &UPGRADE, "h2c")
}

/// Counts this proxy against `Max-Forwards` (RFC 9110, section 7.6.2). False if it is the last hop.
pub(super) fn count_hop(head: &mut request::Parts) -> bool {
    if matches!(head.method, Method::OPTIONS | Method::TRACE)
        && let Some(value) = head.headers.get_mut(MAX_FORWARDS)
        && let Some(hops) = value
            .to_str()
            .ok()
            .and_then(|hops| hops.parse::<u64>().ok())
    {
        *value = hops.saturating_sub(1).into();
        return hops > 0;
    }
    true
}

/// Keeps `TE: trailers` and an upgrade, because the proxy passes on what they ask for.
fn remove_hop_by_hop(headers: &mut HeaderMap, is_upgrade: bool) {
    let mut keep: Vec<HeaderName> = Vec::new();
    if headers::has_token(headers, &TE, "trailers") {
        headers.insert(TE, HeaderValue::from_static("trailers"));
        keep.push(TE);
    }
    if is_upgrade {
        keep.extend([CONNECTION, UPGRADE]);
    }
    headers::remove_hop_by_hop(headers, &keep);
    if let Some(connection) = headers.get_mut(CONNECTION)
        && !connection.as_bytes().eq_ignore_ascii_case(b"upgrade")
    {
        *connection = HeaderValue::from_static("Upgrade");
    }
}

/// The `Host` to send, or `None` to keep the client's.
fn changed_host(exchange: &Exchange, to: Option<&Origin>) -> Option<String> {
    let (head, url) = (exchange.head(), exchange.url());
    if let Some(to) = to {
        return Some(to.authority());
    }
    let Some(target_authority) = head.uri.authority() else {
        return (!head.headers.contains_key(HOST)).then(|| url.authority().to_owned());
    };
    // An absolute target overrules `Host` (RFC 9112, section 3.2.2). A `Host` that names the same
    // server is kept as it was spelled.
    let sent =
        (head.headers.get(HOST)).and_then(|value| Authority::try_from(value.as_bytes()).ok());
    let port_of = |authority: &Authority| {
        let (_, port) = target::host_and_port(authority.as_str()).ok()?;
        Some(port.unwrap_or(url.scheme().default_port()))
    };
    let is_same_server = sent.as_ref().is_some_and(|sent| {
        sent.host().eq_ignore_ascii_case(target_authority.host())
            && port_of(sent) == port_of(target_authority)
    });
    let without_user = target_authority.as_str().rsplit('@').next();
    without_user.filter(|_| !is_same_server).map(str::to_owned)
}

fn set_host(headers: &mut HeaderMap, host: &str) {
    let Ok(host) = HeaderValue::try_from(host) else {
        return;
    };
    if let Some(present) = headers.get_mut(HOST) {
        *present = host;
        return;
    }
    // `Host` should be the first header (RFC 9110, section 7.2).
    let others = std::mem::replace(headers, HeaderMap::from_iter([(HOST, host)]));
    headers.extend(others);
}
