//! Which stub a CORS preflight asks about.

use std::sync::Arc;

use http::Method;
use mock_asap_rules::{Request, Source, Verdict};

use crate::exchange::Exchange;
use crate::respond::cors;
use crate::table::Mounted;

/// The stub on whose behalf a preflight is handled, unless one is written for OPTIONS itself.
pub(super) fn announced_stub(exchange: &Exchange) -> Option<Arc<Mounted>> {
    let method = cors::announced_method(exchange)?;
    let layers = exchange.scope.layers();
    let is_left = |stub: &&Arc<Mounted>| !super::is_used_up(exchange, stub);
    let preflight = exchange.view();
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
    let announced = Request::announced(&method, &exchange.target.url, &exchange.head.headers);
    let mut forwarding = None;
    for stub in layers.candidates(&announced).filter(is_left) {
        let (respond, verdict) = (&stub.stub.respond, stub.stub.when.test(&announced));
        match (verdict, &respond.source) {
            (Verdict::No, _) => continue,
            (_, Source::Forward(_)) => _ = forwarding.get_or_insert_with(|| stub.clone()),
            _ if respond.cors => return Some(stub.clone()),
            _ => {}
        }
        if verdict == Verdict::Yes && stub.attachments.predicates.is_empty() {
            break;
        }
    }
    forwarding
}
