//! `forward` and pass-through: the real server's answer, with only hop-by-hop fields changed.

use http::header::{
    ALT_SVC, AUTHORIZATION, CONNECTION, HOST, MAX_FORWARDS, PROXY_AUTHORIZATION, TE, UPGRADE,
};
use http::uri::Authority;
use http::{
    HeaderMap, HeaderName, HeaderValue, Method, Response, StatusCode, Uri, Version, request,
};
use http_body::Body as _;
use mock_asap_rules::{Forward, Origin, Scheme, media_type};

use super::Answer;
use crate::body::{Body, Replay};
use crate::exchange::Exchange;
use crate::failure::{Cause, Failure};
use crate::http1::Takeover;
use crate::http1::client::Upgraded;
use crate::interim::{InterimRelay, expects_continue};
use crate::record::Tap;
use crate::relay::relay;
use crate::socket::ResetSwitch;
use crate::upstream::{Destination, Offer, Outbound};
use crate::{fields, target};

pub(super) async fn respond(exchange: &mut Exchange, rule: Option<&Forward>) -> Answer {
    let head = outbound_head(exchange, rule)?;
    send(exchange, rule, head).await
}

/// The head for the real server.
pub(super) fn outbound_head(
    exchange: &mut Exchange,
    rule: Option<&Forward>,
) -> Result<request::Parts, Failure> {
    let (mut head, ()) = http::Request::new(()).into_parts();
    head.method = exchange.head.method.clone();
    head.version = exchange.head.version;
    let target = exchange.target.url.target();
    head.uri = match exchange.head.uri.path_and_query() {
        Some(sent) if sent.as_str() == target => sent.clone().into(),
        _ => Uri::try_from(target).map_err(|error| {
            Cause::BadRequest.because(format!("the target is not valid: {error}"))
        })?,
    };
    head.headers = exchange.head.headers.clone();

    let headers = &mut head.headers;
    let mut keep: Vec<HeaderName> = Vec::new();
    if fields::lists(headers, &TE, "trailers") {
        headers.insert(TE, HeaderValue::from_static("trailers"));
        keep.push(TE);
    }
    if asks_to_upgrade(&exchange.head) {
        keep.extend([CONNECTION, UPGRADE]);
    }
    fields::remove_hop_by_hop(headers, &keep);
    if let Some(connection) = headers
        .get_mut(CONNECTION)
        .filter(|value| !value.as_bytes().eq_ignore_ascii_case(b"upgrade"))
    {
        *connection = HeaderValue::from_static("Upgrade");
    }
    if exchange.link.tunnel.is_none() {
        fields::remove_where(headers, |name| name == PROXY_AUTHORIZATION);
    }
    if let Some(host) = changed_host(exchange, rule.and_then(|rule| rule.to.as_ref())) {
        set_host(headers, &host);
    }
    if let Some(rule) = rule {
        fields::apply(&rule.headers, headers);
    }
    Ok(head)
}

/// After an upgrade to h2c the proxy could not read, and so not mock, the requests that follow.
fn asks_to_upgrade(head: &request::Parts) -> bool {
    head.version == Version::HTTP_11
        && head.headers.contains_key(UPGRADE)
        && fields::lists(&head.headers, &CONNECTION, "upgrade")
        && !fields::lists(&head.headers, &UPGRADE, "h2c")
}

/// The `Host` to send, unless the client's own stands.
fn changed_host(exchange: &Exchange, to: Option<&Origin>) -> Option<String> {
    let (head, url) = (&exchange.head, &exchange.target.url);
    if let Some(to) = to {
        return Some(to.authority());
    }
    let Some(named) = head.uri.authority() else {
        return (!head.headers.contains_key(HOST)).then(|| url.authority().to_owned());
    };
    // The target overrules the field (RFC 9112, section 3.2.2); one that agrees keeps its spelling.
    let sent = head
        .headers
        .get(HOST)
        .and_then(|value| Authority::try_from(value.as_bytes()).ok());
    let port = |authority: &Authority| {
        let (_, port) = target::host_and_port(authority.as_str()).ok()?;
        Some(port.unwrap_or(url.scheme().default_port()))
    };
    let agrees = sent.as_ref().is_some_and(|sent| {
        sent.host().eq_ignore_ascii_case(named.host()) && port(sent) == port(named)
    });
    named
        .as_str()
        .rsplit('@')
        .next()
        .filter(|_| !agrees)
        .map(str::to_owned)
}

fn set_host(headers: &mut HeaderMap, host: &str) {
    let Ok(host) = HeaderValue::try_from(host) else {
        return;
    };
    if let Some(present) = headers.get_mut(HOST) {
        *present = host;
        return;
    }
    // It goes first (RFC 9110, section 7.2).
    let others = std::mem::replace(headers, HeaderMap::from_iter([(HOST, host)]));
    headers.extend(others);
}

pub(super) async fn send(
    exchange: &mut Exchange,
    rule: Option<&Forward>,
    mut head: request::Parts,
) -> Answer {
    if !count_hop(&mut head) {
        return Ok(Response::new(Body::default()));
    }
    let tap = Tap::begin(exchange, &mut head);
    let mut interim = InterimRelay::new(exchange.interim.clone(), &exchange.head.headers);
    let mut body = std::mem::take(&mut exchange.body);
    if exchange.held.is_none() && !body.is_end_stream() && expects_continue(&head.headers) {
        body = interim.hold_back(body);
    }
    let destination = destination(exchange, rule.and_then(|rule| rule.to.as_ref()), &head);
    let may_upgrade = destination.offer == Offer::Upgrade;
    let (timeout, retries) = rule.map_or((None, 0), |rule| (rule.timeout, rule.retries));
    let mut outbound = Outbound {
        destination,
        head,
        original: exchange.interim.original_head(),
        body: Replay::new(body),
        interim,
        timeout,
        retries,
    };
    let mut response = outbound
        .send(&exchange.link.proxy)
        .await
        // What no server took is still read, so that the journal has it.
        .inspect_err(|_| exchange.body = outbound.body.restart())?;

    let socket_tap = tap.and_then(|tap| tap.answered(&exchange.head.method, &mut response));
    let keep: &[HeaderName] = match response.status() {
        StatusCode::SWITCHING_PROTOCOLS if may_upgrade => {
            join_connections(exchange.link.reset.clone(), socket_tap, &mut response);
            &[CONNECTION, UPGRADE]
        }
        StatusCode::SWITCHING_PROTOCOLS => {
            return Err(Cause::BadResponse.because("the server switched protocols unasked"));
        }
        StatusCode::UPGRADE_REQUIRED => &[UPGRADE],
        _ => &[],
    };
    fields::remove_hop_by_hop(response.headers_mut(), keep);
    // It would invite the client to leave for QUIC, around the proxy.
    fields::remove_where(response.headers_mut(), |name| name == ALT_SVC);
    Ok(response)
}

/// Counts this proxy against `Max-Forwards` (RFC 9110, section 7.6.2). False if it is the last hop.
fn count_hop(head: &mut request::Parts) -> bool {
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

fn destination(exchange: &Exchange, to: Option<&Origin>, head: &request::Parts) -> Destination {
    let (link, url) = (&exchange.link, &exchange.target.url);
    let (scheme, (host, port), asked_name) = match to {
        Some(to) => (to.scheme, (to.host.as_str(), to.port), None),
        None => (
            url.scheme(),
            exchange.target.endpoint(link),
            link.tunnel
                .as_ref()
                .and(link.tls.as_ref())
                .and_then(|tls| tls.server_name.as_deref()),
        ),
    };
    let is_grpc = || media_type(&head.headers).split('+').next() == Some("application/grpc");
    let offer = match head.version {
        Version::HTTP_2
            if scheme == Scheme::Http && ((link.tls.is_none() && to.is_none()) || is_grpc()) =>
        {
            Offer::Http2
        }
        Version::HTTP_2 => Offer::Either,
        _ if asks_to_upgrade(head) => Offer::Upgrade,
        _ => Offer::Http1,
    };
    if logs_in_connection(&head.headers) {
        link.owner.get_or_init(|| link.proxy.upstream.next_owner());
    }
    Destination {
        host: host.to_owned(),
        port,
        tls_name: (scheme == Scheme::Https).then(|| asked_name.unwrap_or(host).to_owned()),
        offer,
        chosen_remotely: to.is_none() && link.is_from_another_machine(),
        owner: link.owner.get().copied(),
    }
}

fn logs_in_connection(headers: &HeaderMap) -> bool {
    let scheme = headers
        .get(AUTHORIZATION)
        .and_then(|value| value.as_bytes().split(|byte| *byte == b' ').next());
    scheme.is_some_and(|scheme| {
        scheme.eq_ignore_ascii_case(b"ntlm") || scheme.eq_ignore_ascii_case(b"negotiate")
    })
}

/// Live WebSockets are relayed as bytes, so subprotocols and compression need no support here.
fn join_connections(client_reset: ResetSwitch, tap: Option<Tap>, response: &mut Response<Body>) {
    let Some(upgraded) = response.extensions_mut().remove::<Upgraded>() else {
        return;
    };
    response
        .extensions_mut()
        .insert(Takeover::new(move |client| async move {
            if let Some((server, server_reset)) = upgraded.into_stream().await {
                let server = match tap {
                    Some(tap) => tap.socket(server),
                    None => server,
                };
                relay(client, server, [client_reset, server_reset]).await;
            }
        }));
}
