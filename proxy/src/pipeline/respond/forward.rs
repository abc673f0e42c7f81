//! `forward` and pass-through: the real server's response, with only hop-by-hop headers changed.

mod destination;
mod head;
mod mapping;

use http::header::{ALT_SVC, CONNECTION, UPGRADE};
use http::{HeaderName, Response, StatusCode, request};
use http_body::Body as _;
use mock_asap_rules::Forward;

use self::destination::destination;
pub(super) use self::head::upstream_head;
use self::mapping::Mapping;
use crate::body::{Body, RetryableBody};
use crate::error::ErrorKind;
use crate::headers;
use crate::net::{ResetHandle, relay};
use crate::pipeline::{Exchange, ResponseResult, caching};
use crate::protocol::baggage;
use crate::protocol::http1::RawHead;
use crate::protocol::interim::expects_continue;
use crate::protocol::upgrade::OnUpgrade;
use crate::record::Tap;
use crate::upstream::{Protocols, Upgraded, UpstreamRequest};

pub(super) async fn respond(exchange: &mut Exchange, rule: Option<&Forward>) -> ResponseResult {
    let head = upstream_head(exchange, rule)?;
    send(exchange, rule, head).await
}

/// Passes on the preflight of a request that `rule` would forward.
pub(super) async fn preflight(exchange: &mut Exchange, rule: &Forward) -> ResponseResult {
    let mut response = respond(exchange, Some(rule)).await?;
    if caching::changes_request(rule) {
        caching::forbid_caching_preflight(response.headers_mut());
    }
    Ok(response)
}

pub(super) async fn send(
    exchange: &mut Exchange,
    rule: Option<&Forward>,
    mut head: request::Parts,
) -> ResponseResult {
    if !head::count_hop(&mut head) {
        return Ok(Response::new(Body::default()));
    }
    let forbids_caching = exchange.proxy().config.forbids_caching;
    if forbids_caching {
        caching::remove_validators(&mut head);
    }
    let destination = destination(exchange, rule.and_then(|rule| rule.to.as_ref()), &head);
    let (scope, server) = (exchange.scope(), &destination.endpoint);
    let tap = match scope.id() {
        // The application under test is not recorded.
        Some(id) if scope.propagates_to(&server.host, server.port) => {
            baggage::set_id(&mut head.headers, id);
            None
        }
        _ => (exchange.start_recording()).inspect(|tap| tap.ask_for_full_response(&mut head)),
    };
    let mut interim = exchange.interim_relay();
    let mut body = exchange.request_mut().take_body();
    let is_unread = exchange.request().decoded_body().is_none() && !body.is_end_stream();
    if is_unread && expects_continue(&head.headers) {
        body = interim.wait_for_continue(body);
    }
    let may_upgrade = destination.protocols == Protocols::Upgrade;
    let (timeout, retries) = rule.map_or((None, 0), |rule| (rule.timeout, rule.retries));
    let mut request = UpstreamRequest {
        destination,
        head,
        raw_head: exchange.head().extensions.get::<RawHead>().cloned(),
        body: RetryableBody::new(body),
        interim,
        timeout,
        retries,
    };
    let result = exchange.proxy().upstream.send(&mut request).await;
    // After an error the body is still read, so that the journal has it.
    let mut response =
        result.inspect_err(|_| *exchange.request_mut().body_mut() = request.body.restart())?;

    let socket_tap = tap.and_then(|tap| tap.copy_response(exchange.method(), &mut response));
    let keep: &[HeaderName] = match response.status() {
        StatusCode::SWITCHING_PROTOCOLS if may_upgrade => {
            join_connections(
                exchange.connection().reset.clone(),
                socket_tap,
                &mut response,
            );
            &[CONNECTION, UPGRADE]
        }
        StatusCode::SWITCHING_PROTOCOLS => {
            return Err(
                ErrorKind::BadResponse.with_message("the server switched protocols unasked")
            );
        }
        StatusCode::UPGRADE_REQUIRED => &[UPGRADE],
        _ => &[],
    };
    headers::remove_hop_by_hop(response.headers_mut(), keep);
    // `Alt-Svc` would invite the client to switch to QUIC, which bypasses the proxy.
    headers::remove_where(response.headers_mut(), |name| name == ALT_SVC);
    if let Some(mapping) = rule.and_then(|rule| Mapping::of(rule, exchange.url())) {
        mapping.map_back(response.headers_mut());
    }
    if forbids_caching && response.status() != StatusCode::SWITCHING_PROTOCOLS {
        headers::forbid_caching(response.headers_mut());
    }
    exchange.mark_forwarded();
    Ok(response)
}

/// Live WebSockets are relayed as bytes, so subprotocols and compression need no support here.
fn join_connections(client_reset: ResetHandle, tap: Option<Tap>, response: &mut Response<Body>) {
    let Some(upgraded) = response.extensions_mut().remove::<Upgraded>() else {
        return;
    };
    response
        .extensions_mut()
        .insert(OnUpgrade::new(move |client| async move {
            if let Some((server, server_reset)) = upgraded.into_stream().await {
                let server = match tap {
                    Some(tap) => tap.copy_socket(server),
                    None => server,
                };
                relay(client, server, [client_reset, server_reset]).await;
            }
        }));
}
