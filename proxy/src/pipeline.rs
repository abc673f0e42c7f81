//! One request's path, from its head to the head of its response. [`run`] has the phases.

mod admission;
mod batch;
mod caching;
mod connection;
mod cors;
mod exchange;
mod matched;
mod matching;
mod plan;
mod respond;
mod shape;
#[cfg(test)]
pub(crate) mod tests;

use futures_util::future::BoxFuture;
use http::Response;

use self::admission::Admission;
pub(crate) use self::connection::ClientConnection;
pub(crate) use self::exchange::Exchange;
use self::matched::Match;
use crate::body::Body;
use crate::error::{Disconnect, ProxyError};
use crate::protocol::client_request::ClientRequest;

/// A response, or the error that the client gets in its place.
type ResponseResult = Result<Response<Body>, ProxyError>;

/// Answers a request. If the future is dropped first, the request is reported as abandoned.
pub(crate) fn run(
    mut exchange: Box<Exchange>,
) -> BoxFuture<'static, Result<Response<Body>, Disconnect>> {
    Box::pin(async move {
        let matched = matching::find_stub(&mut exchange).await;
        if let Match::Batch(operations) = matched {
            return Box::pin(batch::run(&mut exchange, operations)).await;
        }
        let admission = Admission::reserve(&matched);
        exchange.add_to_journal(&matched, admission.hold_ticket());
        let result = respond::respond(&mut exchange, &matched, admission).await;
        finish(&mut exchange, result).await
    })
}

/// Answers a request that belongs to no scope, and so to no journal.
pub(crate) fn refuse(
    connection: &ClientConnection,
    mut request: ClientRequest,
    error: ProxyError,
) -> BoxFuture<'static, Result<Response<Body>, Disconnect>> {
    connection.log_refusal(&error);
    let max_awaited_bytes = connection.limits().journal_body;
    let proxy = connection.proxy.clone();
    Box::pin(async move {
        request.discard_unwanted_body(max_awaited_bytes).await;
        let mut response = error.response();
        cors::add_headers(&proxy.config, &request, &mut response);
        Ok(response)
    })
}

/// Turns an error into a response or a disconnect, and reports to the journal and the log.
async fn finish(
    exchange: &mut Exchange,
    result: ResponseResult,
) -> Result<Response<Body>, Disconnect> {
    let (mut response, error) = match result {
        Ok(response) => (response, None),
        Err(error) => match error.disconnect() {
            None => (
                Box::pin(respond::error_response(exchange, &error)).await,
                Some(error),
            ),
            Some(disconnect) => {
                exchange.report(None, Some(&error));
                return Err(disconnect);
            }
        },
    };
    exchange.report(Some(&mut response), error.as_ref());
    Ok(response)
}
