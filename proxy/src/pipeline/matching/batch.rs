//! Whether a batch of GraphQL operations is to be matched one operation at a time.

use std::sync::Arc;

use mock_asap_rules::{BodyKind, Request, Source, Verdict};

use super::is_used_up;
use crate::error::{ErrorKind, ProxyError};
use crate::pipeline::Exchange;
use crate::stubs::ActiveStub;
use crate::{headers, offload};

/// Each operation is searched for, and all are answered at once.
const MAX_OPERATIONS: usize = 1000;
const MAX_AWAITED_BYTES: u64 = 1 << 20;

/// Whether to wait for the rest of a body. A `json` stub that misses a list may match one of its items.
pub(super) fn may_start(exchange: &Exchange, start: &[u8]) -> bool {
    let length = headers::content_length(exchange.headers());
    let first = start.trim_ascii_start().first();
    matches!(first, Some(b'[')) && length.is_some_and(|length| length <= MAX_AWAITED_BYTES)
}

/// The JSON of each operation, if a stub is meant for one of them. Any other batch stays one
/// request, so it reaches a real server as it was sent. No hit is counted.
pub(super) fn operations(exchange: &Exchange) -> Result<Option<Vec<String>>, ProxyError> {
    let body = exchange
        .request()
        .decoded_body()
        .map_or(&[][..], |body| body);
    if exchange.is_part() || !body.trim_ascii_start().starts_with(b"[") {
        return Ok(None);
    }
    match offload::in_place_if_large(body.len(), || split(exchange)) {
        Some(operations) if operations.len() > MAX_OPERATIONS => Err(ErrorKind::RequestTooLarge
            .with_message(format!(
                "a GraphQL batch is past the limit of {MAX_OPERATIONS} operations"
            ))),
        operations => Ok(operations),
    }
}

fn split(exchange: &Exchange) -> Option<Vec<String>> {
    let state = exchange.epoch().state.lock().clone();
    let whole = exchange.view().in_state(&state);
    let operations = whole.graphql_batch()?;
    if winner(exchange, &whole).is_some_and(|stub| json_of(exchange, &stub) == Some(b'[')) {
        return None;
    }
    let has_own_stub = |operation: &String| {
        let request = Request::new(exchange.method(), exchange.url(), exchange.headers())
            .with_body(operation.as_bytes(), exchange.limits().json_depth)
            .in_state(&state);
        winner(exchange, &request).is_some_and(|stub| {
            stub.when.tests_graphql()
                || stub.when.test(&whole) != Verdict::Yes
                || json_of(exchange, &stub) == Some(b'{')
        })
    };
    let is_stubbed = operations.iter().take(MAX_OPERATIONS).any(has_own_stub);
    is_stubbed.then_some(operations)
}

fn winner(exchange: &Exchange, request: &Request<'_>) -> Option<Arc<ActiveStub>> {
    let stubs = exchange.scope().visible_stubs();
    let mut candidates = stubs.candidates(request);
    let wins = |stub: &&Arc<ActiveStub>| {
        !is_used_up(exchange, stub) && stub.when.test(request) == Verdict::Yes
    };
    candidates.find(wins).cloned()
}

/// The first byte of the stub's next response, if that is `json`.
fn json_of(exchange: &Exchange, stub: &ActiveStub) -> Option<u8> {
    match &stub.response(exchange.stub_state(stub).hits()).source {
        Source::Inline(inline) if inline.kind == BodyKind::Json => inline.body.first().copied(),
        _ => None,
    }
}
