//! Which stub a CORS preflight asks about.

use std::sync::Arc;

use http::Method;
use mock_asap_rules::{Request, Source, Verdict};

use super::is_used_up;
use crate::pipeline::matched::Hit;
use crate::pipeline::{Exchange, cors};
use crate::stubs::ActiveStub;

/// The stub that would match the request that a preflight asks about. No hit is counted. `None` if
/// this is not a preflight, or a stub for `OPTIONS` matches the preflight itself.
pub(super) fn find_stub(exchange: &Exchange) -> Option<Hit> {
    let method = cors::requested_method(exchange)?;
    let stubs = exchange.scope().visible_stubs();
    let has_hits_left = |stub: &&Arc<ActiveStub>| !is_used_up(exchange, stub);
    let state = exchange.epoch().state.lock().clone();
    let preflight = exchange.view().in_state(&state);
    let is_for_options = |stub: &Arc<ActiveStub>| {
        stub.when.specifies_method(&Method::OPTIONS) && stub.when.test(&preflight) == Verdict::Yes
    };
    if stubs
        .candidates(&preflight)
        .filter(has_hits_left)
        .any(is_for_options)
    {
        return None;
    }
    // A match may depend on headers or a body that only the actual request will have. If any stub
    // that might match answers locally, the preflight must succeed, or that request is never sent.
    let actual =
        Request::from_preflight(&method, exchange.url(), exchange.headers()).in_state(&state);
    let mut forwarding = None;
    for stub in stubs.candidates(&actual).filter(has_hits_left) {
        let stub_state = exchange.stub_state(stub);
        let hit = Hit {
            stub: stub.clone(),
            earlier_hits: stub_state.hits(),
            stub_state,
            state: None,
        };
        let (respond, verdict) = (stub.response(hit.earlier_hits), stub.when.test(&actual));
        match (verdict, &respond.source) {
            (Verdict::No, _) => continue,
            (_, Source::Forward(_)) if !respond.forces_cors => _ = forwarding.get_or_insert(hit),
            _ if respond.cors => return Some(hit),
            _ => {}
        }
        if verdict == Verdict::Yes && stub.attachments.predicates.is_empty() {
            break;
        }
    }
    forwarding
}
