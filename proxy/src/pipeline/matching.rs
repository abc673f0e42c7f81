//! Finds the stub for a request, reading only as much of its body as the candidates need.

mod batch;
mod body_start;
mod preflight;

use std::sync::Arc;

use bytes::Bytes;
use mock_asap_rules::{Request, Verdict};
use tracing::debug;

use super::Exchange;
use super::matched::{Hit, Match};
use crate::error::{ErrorKind, ProxyError};
use crate::side::Side;
use crate::stubs::ActiveStub;
use crate::stubs::callback::{self, RequestSnapshot};
use crate::{explain, offload};

/// A search never waits. It says what it needs, and is run again once that is there.
enum Search {
    Done(Option<Hit>),
    NeedsBody,
    NeedsClosures(Arc<ActiveStub>),
    JsonTooDeep,
}

pub(super) async fn find_stub(exchange: &mut Exchange) -> Match {
    if let Some(hit) = preflight::find_stub(exchange) {
        debug!(
            "a CORS preflight for a request that {} would match",
            hit.stub
        );
        return Match::Preflight(hit);
    }
    let matched = find_match(exchange).await.unwrap_or_else(Match::Failed);
    match &matched {
        Match::Stub(hit) => debug!(earlier_hits = hit.earlier_hits, "matched {}", hit.stub),
        Match::Batch(operations) => debug!("a batch of {} GraphQL operations", operations.len()),
        Match::Nothing => {
            let compare =
                || explain::compare(exchange.scope(), exchange.view(), 1, exchange.rejected_by());
            debug!("no stub matches; {}", compare().summary());
        }
        Match::Preflight(_) | Match::Failed(_) => {}
    }
    matched
}

async fn find_match(exchange: &mut Exchange) -> Result<Match, ProxyError> {
    let mut accepted_by = None;
    loop {
        let size = exchange.request().decoded_body().map_or(0, Bytes::len);
        if let Some(operations) = batch::operations(exchange)? {
            return Ok(Match::Batch(operations));
        }
        let run_search = || search(exchange, exchange.view(), accepted_by, false);
        let mut found = offload::in_place_if_large(size, run_search);
        if matches!(found, Search::NeedsBody) {
            found = Box::pin(body_start::search(exchange, accepted_by)).await?;
        }
        match found {
            Search::Done(hit) => return Ok(hit.map_or(Match::Nothing, Match::Stub)),
            // It has been read to its end now.
            Search::NeedsBody => {}
            Search::NeedsClosures(stub) => match Box::pin(call_closures(exchange, &stub)).await? {
                true => accepted_by = Some(stub.id()),
                false => {
                    debug!("a closure of {stub} rejected the request");
                    exchange.mark_rejected_by(&stub);
                }
            },
            Search::JsonTooDeep => {
                return Err(ProxyError::json_too_deep(
                    Side::Request,
                    exchange.limits().json_depth,
                ));
            }
        }
    }
}

/// `accepted_by` is the stub whose closures have just accepted the request.
fn search(
    exchange: &Exchange,
    request: Request<'_>,
    accepted_by: Option<u64>,
    with_state: bool,
) -> Search {
    let stubs = exchange.scope().visible_stubs();
    let mut needs_state = false;
    for stub in stubs
        .candidates(&request)
        .filter(|stub| !is_used_up(exchange, stub) && !exchange.rejected_by().contains(&stub.id()))
    {
        match stub.when.test(&request) {
            Verdict::Yes | Verdict::Unknown if !with_state && stub.is_stateful() => {
                needs_state = true;
                break;
            }
            Verdict::Unknown if exchange.request().decoded_body().is_none() => {
                debug!("buffering the body, which {stub} tests");
                return Search::NeedsBody;
            }
            Verdict::Unknown if request.json_too_deep() => return Search::JsonTooDeep,
            Verdict::Yes
                if !stub.attachments.predicates.is_empty() && accepted_by != Some(stub.id()) =>
            {
                return Search::NeedsClosures(stub.clone());
            }
            Verdict::Yes => {
                let stub_state = exchange.stub_state(stub);
                if let Some(earlier_hits) = stub_state.try_hit(stub.times) {
                    return Search::Done(Some(Hit {
                        stub: stub.clone(),
                        stub_state,
                        earlier_hits,
                        state: None,
                    }));
                }
            }
            _ => {}
        }
    }
    match needs_state {
        true => search_in_state(exchange, request, accepted_by),
        false => Search::Done(None),
    }
}

/// Searches again with the scope's state locked. Only a request that may match a stateful stub does
/// this. `request` keeps what it has already parsed, so that is not repeated under the lock.
fn search_in_state(exchange: &Exchange, request: Request<'_>, accepted_by: Option<u64>) -> Search {
    let mut state = exchange.epoch().state.lock();
    let mut found = search(exchange, request.in_state(&state), accepted_by, true);
    if let Search::Done(Some(hit)) = &mut found {
        if !hit.stub.set_state.is_empty() {
            Arc::make_mut(&mut state).apply(&hit.stub.set_state);
        }
        hit.state = Some(state.clone());
    }
    found
}

fn is_used_up(exchange: &Exchange, stub: &ActiveStub) -> bool {
    stub.times
        .is_some_and(|times| exchange.stub_state(stub).hits() >= times)
}

async fn call_closures(exchange: &mut Exchange, stub: &ActiveStub) -> Result<bool, ProxyError> {
    exchange.buffer_body().await?;
    let request = RequestSnapshot::new(exchange.request(), &stub.when, exchange.limits());
    let matches = callback::matches_all(&stub.attachments.predicates, request).await;
    matches.map_err(|error| {
        ErrorKind::CallbackFailed
            .with_message(format!("the matching closure of {stub} failed: {error}"))
    })
}
