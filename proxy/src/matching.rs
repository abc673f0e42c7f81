//! Finds the stub for a request, reading its body only if a candidate needs it.

mod preflight;

use std::sync::Arc;

use bytes::Bytes;
use http_body::Body as _;
use mock_asap_rules::{Request, State, Verdict};

use crate::body::{self, HoldError};
use crate::config::ByteSize;
use crate::exchange::Exchange;
use crate::failure::{Cause, Failure};
use crate::table::Mounted;
use crate::usage::Usage;
use crate::{callback, offload};

pub(crate) enum Match {
    Stub(Hit),
    /// The request is a CORS preflight, and this stub would get the request that it announces.
    Preflight(Hit),
    Nothing,
}

impl Match {
    pub(crate) fn stub(&self) -> Option<&Mounted> {
        match self {
            Self::Stub(Hit { stub, .. }) | Self::Preflight(Hit { stub, .. }) => Some(stub),
            Self::Nothing => None,
        }
    }
}

/// A stub's taking of one request.
pub(crate) struct Hit {
    pub(crate) stub: Arc<Mounted>,
    pub(crate) usage: Arc<Usage>,
    /// How many hits came before.
    pub(crate) number: u64,
    /// The state as this hit left it, if the search read it.
    pub(crate) state: Option<Arc<State>>,
}

/// A search never waits. It says what it lacks, and is made again once that is there.
enum Search {
    Done(Option<Hit>),
    NeedsBody,
    NeedsClosures(Arc<Mounted>),
    JsonTooDeep,
}

pub(crate) async fn find(exchange: &mut Exchange) -> Result<Match, Failure> {
    if exchange.body.is_end_stream() {
        exchange.held = Some(Bytes::new());
    }
    if let Some(hit) = preflight::announced_hit(exchange) {
        return Ok(Match::Preflight(hit));
    }
    let mut accepted_by = None;
    loop {
        let size = exchange.held.as_ref().map_or(0, Bytes::len);
        let attempt = || search(exchange, exchange.view(), accepted_by, false);
        match offload::in_place_if_large(size, attempt) {
            Search::Done(hit) => return Ok(hit.map_or(Match::Nothing, Match::Stub)),
            Search::NeedsBody => _ = Box::pin(hold_body(exchange)).await?,
            Search::NeedsClosures(stub) => match Box::pin(ask_closures(exchange, &stub)).await? {
                true => accepted_by = Some(stub.id()),
                false => exchange.refused_by.push(stub.id()),
            },
            Search::JsonTooDeep => {
                return Err(Cause::LargeRequest.because(too_deep(
                    "request",
                    exchange.link.proxy.config.limits.json_depth,
                )));
            }
        }
    }
}

fn search(
    exchange: &Exchange,
    request: Request<'_>,
    accepted_by: Option<u64>,
    with_state: bool,
) -> Search {
    let layers = exchange.scope.layers();
    let mut needs_state = false;
    for stub in layers
        .candidates(&request)
        .filter(|stub| !is_used_up(exchange, stub) && !exchange.refused_by.contains(&stub.id()))
    {
        match stub.stub.when.test(&request) {
            _ if request.json_too_deep() => return Search::JsonTooDeep,
            Verdict::Yes | Verdict::Unknown if !with_state && stub.stub.is_stateful() => {
                needs_state = true;
                break;
            }
            Verdict::Unknown if exchange.held.is_none() => return Search::NeedsBody,
            Verdict::Yes
                if !stub.attachments.predicates.is_empty() && accepted_by != Some(stub.id()) =>
            {
                return Search::NeedsClosures(stub.clone());
            }
            Verdict::Yes => {
                let usage = exchange.scope.usage_in(&exchange.epoch, stub);
                if let Some(number) = usage.try_hit(stub.stub.times) {
                    return Search::Done(Some(Hit {
                        stub: stub.clone(),
                        usage,
                        number,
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

/// Only a request that comes near a stateful stub takes the state's lock. What was decoded on the
/// way to that stub is not decoded again under the lock.
fn search_in_state(exchange: &Exchange, request: Request<'_>, accepted_by: Option<u64>) -> Search {
    let mut state = exchange.epoch.state.lock();
    let mut found = search(exchange, request.in_state(&state), accepted_by, true);
    if let Search::Done(Some(hit)) = &mut found {
        if !hit.stub.stub.set_state.is_empty() {
            Arc::make_mut(&mut state).apply(&hit.stub.stub.set_state);
        }
        hit.state = Some(state.clone());
    }
    found
}

fn is_used_up(exchange: &Exchange, stub: &Mounted) -> bool {
    stub.stub
        .times
        .is_some_and(|times| exchange.scope.usage_in(&exchange.epoch, stub).hits() >= times)
}

async fn ask_closures(exchange: &mut Exchange, stub: &Mounted) -> Result<bool, Failure> {
    hold_body(exchange).await?;
    let holds = callback::all_hold(&stub.attachments.predicates, exchange.snapshot(stub)).await;
    holds.map_err(|why| {
        Cause::CallbackFailed.because(format!("the matching closure of {stub} failed: {why}"))
    })
}

/// Reads the request's body, unless that has been done, and gives it without content coding.
pub(crate) async fn hold_body(exchange: &mut Exchange) -> Result<Bytes, Failure> {
    let limit = exchange.link.proxy.config.limits.body_size;
    let mut headers = &exchange.head.headers;
    let uncoded = http::HeaderMap::new();
    loop {
        if let Some(decoded) = &exchange.held {
            return Ok(decoded.clone());
        }
        let held = body::hold(std::mem::take(&mut exchange.body), headers, limit, |_| true).await;
        exchange.body = held.original;
        match held.decoded {
            Ok(decoded) => exchange.held = Some(decoded),
            // What cannot be decoded is matched as it was sent.
            Err(HoldError::Undecodable(_) | HoldError::Unwanted) => headers = &uncoded,
            Err(HoldError::TooLarge) => {
                return Err(Cause::LargeRequest.because(too_large("request", limit)));
            }
            Err(HoldError::CutShort(why)) => {
                return Err(
                    Cause::BadRequest.because(format!("the request's body broke off: {why}"))
                );
            }
        }
    }
}

pub(crate) fn too_large(message: &str, limit: usize) -> String {
    format!(
        "a stub needs the {message}'s whole body, which is past the limit of {} (--max-body-size)",
        ByteSize(limit)
    )
}

pub(crate) fn too_deep(message: &str, limit: usize) -> String {
    format!(
        "a stub needs the {message}'s JSON, which is nested deeper than the limit of {limit} (--max-json-depth)"
    )
}
