//! A batch of GraphQL operations. Each takes the request's path by itself, as a *part*, and the
//! responses are joined. The journal and the log see one request.

mod join;

use std::sync::atomic::{AtomicUsize, Ordering};

use bytes::Bytes;
use futures_util::future::{OptionFuture, join_all};
use http::Response;
use http::header::ACCESS_CONTROL_ALLOW_ORIGIN;
use mock_asap_rules::media_type;

use self::join::Answer;
use super::admission::Admission;
use super::matched::{Match, Operation};
use super::{Exchange, cors, matching, respond};
use crate::body::{self, Body, BufferError};
use crate::error::{Disconnect, ErrorKind, ProxyError};
use crate::side::Side;

/// One operation that a stub has matched, or all the others as a smaller batch.
struct Part {
    exchange: Box<Exchange>,
    matched: Match,
    admission: Admission,
    /// Where its operations are in the batch.
    places: Vec<usize>,
}

pub(super) async fn run(
    exchange: &mut Exchange,
    operations: Vec<Operation>,
) -> Result<Response<Body>, Disconnect> {
    let (mut parts, mut rest) = split(exchange, &operations).await;
    add_to_journal(exchange, parts.iter_mut().chain(&mut rest).collect());
    let limit = exchange.limits().body_size;
    exchange.request_mut().discard_body(limit).await;

    let budget = AtomicUsize::new(limit);
    let mut answers = join_all(parts.into_iter().map(|part| answer(part, &budget))).await;
    // A stub's list answers the whole batch, so the real server must not get any of it.
    match answers.iter().position(Answer::is_longer_list) {
        Some(index) => answers = vec![answers.swap_remove(index).for_whole_batch()],
        None => answers.extend(OptionFuture::from(rest.map(|part| answer(part, &budget))).await),
    }

    let errors = answers.iter().filter_map(|answer| answer.error.clone());
    let error = errors.max_by_key(|error| (error.disconnect().is_some(), error.is_from_callback()));
    if let Some(disconnect) = error.as_ref().and_then(ProxyError::disconnect) {
        exchange.report(None, error.as_ref());
        return Err(disconnect);
    }
    let allows_cors = answers.iter().all(|answer| answer.allows_cors);
    let mut response = join::join(answers, operations.len());
    if !allows_cors {
        response.headers_mut().remove(ACCESS_CONTROL_ALLOW_ORIGIN);
    } else if !response.headers().contains_key(ACCESS_CONTROL_ALLOW_ORIGIN) {
        // The proxy may have answered the preflight, although only a real server responds now.
        cors::add_headers(&exchange.proxy().config, exchange.request(), &mut response);
    }
    exchange.report(Some(&mut response), error.as_ref());
    Ok(response)
}

/// Operations are matched in order, so that one can set the state that the next tests.
async fn split(exchange: &mut Exchange, operations: &[Operation]) -> (Vec<Part>, Option<Part>) {
    let (mut parts, mut unmatched) = (Vec::new(), Vec::new());
    for (place, operation) in operations.iter().enumerate() {
        if operation.has_general_stub {
            unmatched.push(place);
            continue;
        }
        match match_part(exchange.part(operation.json.clone()), vec![place]).await {
            Part {
                matched: Match::Nothing,
                ..
            } => unmatched.push(place),
            part => parts.push(part),
        }
    }
    if unmatched.is_empty() {
        return (parts, None);
    }
    // A general stub may match this, or a recording.
    let rest: Vec<&str> = unmatched
        .iter()
        .map(|place| &*operations[*place].json)
        .collect();
    let rest = exchange.part(format!("[{}]", rest.join(",")));
    (parts, Some(match_part(rest, unmatched).await))
}

fn add_to_journal(exchange: &mut Exchange, parts: Vec<&mut Part>) {
    let tickets = parts.iter().filter_map(|part| part.admission.hold_ticket());
    let stubs = parts.iter().filter_map(|part| part.matched.stub());
    exchange.add_batch_to_journal(stubs, &Vec::from_iter(tickets));
    for part in parts {
        part.exchange.share_entry(exchange, &part.matched);
    }
}

async fn match_part(mut exchange: Box<Exchange>, places: Vec<usize>) -> Part {
    let matched = match exchange.buffer_body().await {
        Ok(_) => matching::find_stub(&mut exchange).await,
        Err(error) => Match::Failed(error),
    };
    Part {
        admission: Admission::reserve(&matched),
        exchange,
        matched,
        places,
    }
}

/// The body is read at once, since it may hold the `concurrency` permit that another part waits for.
async fn answer(mut part: Part, budget: &AtomicUsize) -> Answer {
    let result = match respond::respond(&mut part.exchange, &part.matched, part.admission).await {
        Ok(response) => read(response, part.exchange.limits().body_size, budget).await,
        Err(error) => Err(error),
    };
    Answer::new(result, part.places, &part.exchange)
}

/// All the parts together may take `limit` bytes, of which `budget` is what is left.
async fn read(
    response: Response<Body>,
    limit: usize,
    budget: &AtomicUsize,
) -> Result<Response<Bytes>, ProxyError> {
    let (head, body) = response.into_parts();
    if media_type(&head.headers) == "text/event-stream" {
        let message = "an event stream cannot answer one operation of a batch";
        return Err(ErrorKind::Unsupported.with_message(message));
    }
    let fits = |chunk: &[u8]| {
        let take = |left: usize| left.checked_sub(chunk.len());
        (budget.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take)).is_ok()
    };
    match body::buffer_while(body, &head.headers, limit, fits)
        .await
        .decoded
    {
        Ok(body) => Ok(Response::from_parts(head, body)),
        Err(BufferError::TooLarge | BufferError::Unwanted) => {
            Err(ProxyError::body_too_large(Side::Response, limit))
        }
        Err(error) => Err(ErrorKind::BadResponse.with_message(format!(
            "the response to a part of the batch cannot be read: {error}"
        ))),
    }
}
