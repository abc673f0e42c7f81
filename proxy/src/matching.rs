//! Finds the stub for a request, reading its body only if a candidate needs it.

use std::sync::Arc;

use bytes::Bytes;
use http::Method;
use http_body::Body as _;
use mock_asap_rules::{Request, Source, Verdict};

use crate::body::{self, HoldError};
use crate::config::ByteSize;
use crate::exchange::Exchange;
use crate::failure::{Cause, Failure};
use crate::offload;
use crate::respond::cors;
use crate::table::Mounted;

pub(crate) enum Match {
    Stub(Arc<Mounted>),
    /// The request is a CORS preflight, and this stub would get the request that it announces.
    Preflight(Arc<Mounted>),
    Nothing,
}

enum Search {
    Done(Option<Arc<Mounted>>),
    NeedsBody,
    JsonTooDeep,
}

pub(crate) async fn find(exchange: &mut Exchange) -> Result<Match, Failure> {
    if exchange.body.is_end_stream() {
        exchange.held = Some(Bytes::new());
    }
    if let Some(stub) = announced_stub(exchange) {
        return Ok(Match::Preflight(stub));
    }
    loop {
        let size = exchange.held.as_ref().map_or(0, Bytes::len);
        match offload::in_place_if_large(size, || search(exchange)) {
            Search::Done(stub) => return Ok(stub.map_or(Match::Nothing, Match::Stub)),
            Search::NeedsBody => Box::pin(hold_body(exchange)).await?,
            Search::JsonTooDeep => {
                return Err(Cause::LargeRequest.because(too_deep(
                    "request",
                    exchange.link.proxy.config.limits.json_depth,
                )));
            }
        }
    }
}

fn search(exchange: &Exchange) -> Search {
    let request = exchange.view();
    let table = exchange.link.proxy.table.index();
    for stub in table.candidates(&request).filter(|stub| !stub.is_used_up()) {
        match stub.stub().when.test(&request) {
            _ if request.json_too_deep() => return Search::JsonTooDeep,
            Verdict::Unknown if exchange.held.is_none() => return Search::NeedsBody,
            Verdict::Yes if stub.try_hit() => return Search::Done(Some(stub.clone())),
            _ => {}
        }
    }
    Search::Done(None)
}

/// The stub on whose behalf a preflight is handled, unless one is written for OPTIONS itself.
fn announced_stub(exchange: &Exchange) -> Option<Arc<Mounted>> {
    let method = cors::announced_method(exchange)?;
    let table = exchange.link.proxy.table.index();
    let preflight = exchange.view();
    let is_for_options = |stub: &Arc<Mounted>| {
        stub.stub().when.names_method(&Method::OPTIONS)
            && stub.stub().when.test(&preflight) == Verdict::Yes
    };
    if table
        .candidates(&preflight)
        .any(|stub| !stub.is_used_up() && is_for_options(stub))
    {
        return None;
    }
    // Whether a stub matches may hang on what only the real request will show. If any that might
    // match is local, the browser has to be let through to find out.
    let announced = Request::announced(&method, &exchange.target.url, &exchange.head.headers);
    let mut forwarding = None;
    for stub in table
        .candidates(&announced)
        .filter(|stub| !stub.is_used_up())
    {
        let (respond, verdict) = (&stub.stub().respond, stub.stub().when.test(&announced));
        match (verdict, &respond.source) {
            (Verdict::No, _) => continue,
            (_, Source::Forward(_)) => _ = forwarding.get_or_insert_with(|| stub.clone()),
            _ if respond.cors => return Some(stub.clone()),
            _ => {}
        }
        if verdict == Verdict::Yes {
            break;
        }
    }
    forwarding
}

async fn hold_body(exchange: &mut Exchange) -> Result<(), Failure> {
    let limit = exchange.link.proxy.config.limits.body_size;
    let mut headers = &exchange.head.headers;
    let uncoded = http::HeaderMap::new();
    loop {
        let held = body::hold(std::mem::take(&mut exchange.body), headers, limit, |_| true).await;
        exchange.body = held.original;
        match held.decoded {
            Ok(decoded) => {
                exchange.held = Some(decoded);
                return Ok(());
            }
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
