//! Searches for the stub again and again as the body arrives, so that the rest can stream on.

use mock_asap_rules::Request;

use super::{Search, batch};
use crate::error::ProxyError;
use crate::offload;
use crate::pipeline::Exchange;

/// Reads the body until a search needs no more of it. If that takes all of it, the result is
/// [`Search::NeedsBody`], and the request has the whole body.
pub(super) async fn search(
    exchange: &mut Exchange,
    accepted_by: Option<u64>,
) -> Result<Search, ProxyError> {
    let limit = exchange.limits().body_size;
    let peek = exchange.request_mut().peek(limit);
    let mut found = Search::NeedsBody;
    // A shared reference could not be held across an `await`.
    let (searched, result) = (&mut *exchange, &mut found);
    let is_decided = move |start: &[u8], is_last| {
        let run = || search_start(searched, start, is_last, accepted_by);
        *result = offload::in_place_if_large(start.len(), run);
        !matches!(result, Search::NeedsBody)
    };
    let peeked = peek.until(is_decided).await;
    exchange.request_mut().resume(peeked, limit)?;
    Ok(found)
}

fn search_start(
    exchange: &Exchange,
    start: &[u8],
    is_last: bool,
    accepted_by: Option<u64>,
) -> Search {
    if !is_last && batch::may_start(exchange, start) {
        return Search::NeedsBody;
    }
    let request = || {
        Request::new(exchange.method(), exchange.url(), exchange.headers())
            .with_body_start(start, exchange.limits().json_depth)
    };
    let found = super::search(exchange, request(), accepted_by, false);
    if !is_last || !matches!(found, Search::NeedsBody) {
        return found;
    }
    // Any name in a form may come again, so a strict search would refuse every large upload that a
    // `form` stub does not match.
    let found = super::search(exchange, request().at_size_limit(), accepted_by, false);
    if matches!(found, Search::Done(_)) {
        exchange
            .warn("the form exceeds --max-body-size, so it was matched by the fields at its start");
    }
    found
}
