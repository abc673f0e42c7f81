//! Which stub a CORS preflight asks about.

use std::sync::Arc;

use http::Method;
use mock_asap_rules::{Request, Source, Verdict};

use super::Hit;
use crate::exchange::Exchange;
use crate::respond::cors;
use crate::table::Mounted;

/// The hit that the announced request would be, which is not counted; none if a stub is written for
/// OPTIONS itself.
pub(super) fn announced_hit(exchange: &Exchange) -> Option<Hit> {
    let method = cors::announced_method(exchange)?;
    let layers = exchange.scope.layers();
    let is_left = |stub: &&Arc<Mounted>| !super::is_used_up(exchange, stub);
    let state = exchange.epoch.state.lock().clone();
    let preflight = exchange.view().in_state(&state);
    let is_for_options = |stub: &Arc<Mounted>| {
        stub.stub.when.names_method(&Method::OPTIONS)
            && stub.stub.when.test(&preflight) == Verdict::Yes
    };
    if layers
        .candidates(&preflight)
        .filter(is_left)
        .any(is_for_options)
    {
        return None;
    }
    // Whether a stub matches may hang on what only the real request will show. If any that might
    // match is local, the browser has to be let through to find out.
    let announced =
        Request::announced(&method, &exchange.target.url, &exchange.head.headers).in_state(&state);
    let mut forwarding = None;
    for stub in layers.candidates(&announced).filter(is_left) {
        let usage = exchange.scope.usage_in(&exchange.epoch, stub);
        let hit = Hit {
            stub: stub.clone(),
            number: usage.hits(),
            usage,
            state: None,
        };
        let (respond, verdict) = (
            stub.stub.response(hit.number),
            stub.stub.when.test(&announced),
        );
        match (verdict, &respond.source) {
            (Verdict::No, _) => continue,
            (_, Source::Forward(_)) => _ = forwarding.get_or_insert(hit),
            _ if respond.cors => return Some(hit),
            _ => {}
        }
        if verdict == Verdict::Yes && stub.attachments.predicates.is_empty() {
            break;
        }
    }
    forwarding
}
