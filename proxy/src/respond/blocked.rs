//! The refusal of a request that no stub matches, with the stubs that came closest.

use http::header::CONTENT_LENGTH;

use crate::exchange::Exchange;
use crate::failure::{Cause, Failure};
use crate::interim::expects_continue;
use crate::matching;

const SHOWN: usize = 3;
/// A body up to this size is read for the sake of the explanation.
const WORTH_READING: u64 = 1 << 20;

pub(super) async fn explain(exchange: &mut Exchange) -> Failure {
    let headers = &exchange.head.headers;
    let length = headers
        .get(CONTENT_LENGTH)
        .and_then(|length| length.to_str().ok()?.parse::<u64>().ok());
    if length.is_some_and(|length| length <= WORTH_READING) && !expects_continue(headers) {
        // Without it, the explanation says that it does not know the body.
        let _ = matching::hold_body(exchange).await;
    }
    let explanation = exchange
        .scope
        .explain_knowing(&exchange.view(), SHOWN, &exchange.refused_by);
    let (method, url) = (&exchange.head.method, &exchange.target.url);
    Cause::Unmatched.because(match &explanation.winner {
        Some(winner) => format!("{} passed the request on, and unmatched requests are blocked\n\n  {method} {url}\n{explanation}", winner.candidate),
        None => format!("no stub matches, and unmatched requests are blocked\n\n  {method} {url}\n{explanation}"),
    })
}
