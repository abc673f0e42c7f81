//! Whether a batch of GraphQL operations is to be matched one operation at a time.

use std::sync::Arc;

use mock_asap_rules::{BodyKind, Request, Source, Verdict};

use super::is_used_up;
use crate::error::{ErrorKind, ProxyError};
use crate::pipeline::Exchange;
use crate::pipeline::matched::Operation;
use crate::stubs::ActiveStub;
use crate::{headers, offload};

/// Each operation is searched for, and all are answered at once.
const MAX_OPERATIONS: usize = 1000;
const MAX_AWAITED_BYTES: usize = 1 << 20;
/// How a batch starts, without white space.
const STARTS: [&str; 4] = [
    r#"[{"operationName""#,
    r#"[{"query""#,
    r#"[{"variables""#,
    r#"[{"extensions""#,
];

/// Whether to wait for the rest of a body. A `json` stub that misses a list may match one of its items.
pub(super) fn may_start(exchange: &Exchange, start: &[u8]) -> bool {
    let bytes = || start.iter().filter(|byte| !byte.is_ascii_whitespace());
    let could_be = |batch: &&str| {
        bytes()
            .zip(batch.as_bytes())
            .all(|(sent, expected)| sent == expected)
    };
    bytes().next() == Some(&b'[')
        && match headers::content_length(exchange.headers()) {
            Some(length) => length <= MAX_AWAITED_BYTES as u64,
            None => start.len() <= MAX_AWAITED_BYTES && STARTS.iter().any(could_be),
        }
}

/// The operations, if a stub is meant for one of them. Any other batch stays one request, so it
/// reaches a real server as it was sent. No hit is counted.
pub(super) fn operations(exchange: &Exchange) -> Result<Option<Vec<Operation>>, ProxyError> {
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

fn split(exchange: &Exchange) -> Option<Vec<Operation>> {
    let state = exchange.epoch().state.lock().clone();
    let whole = exchange.view().in_state(&state);
    let texts = whole.graphql_batch()?;
    let alone: Vec<_> = (texts.iter().take(MAX_OPERATIONS))
        .map(|json| {
            Request::new(exchange.method(), exchange.url(), exchange.headers())
                .with_body(json.as_bytes(), exchange.limits().json_depth)
                .in_state(&state)
        })
        .collect();
    let is_for_batch = |stub: Arc<ActiveStub>| {
        json_of(exchange, &stub) == Some(b'[')
            || stub.edits_a_list()
            || alone
                .iter()
                .all(|operation| stub.when.test(operation) != Verdict::Yes)
    };
    if winner(exchange, &whole).is_some_and(is_for_batch) {
        return None;
    }
    // A general stub, such as one that forwards a whole path, is given its operations together.
    let is_general = |stub: Arc<ActiveStub>| {
        !stub.when.tests_graphql()
            && stub.when.test(&whole) == Verdict::Yes
            && json_of(exchange, &stub) != Some(b'{')
    };
    let kinds: Vec<_> = (alone.iter())
        .map(|operation| winner(exchange, operation).map(is_general))
        .collect();
    drop(alone);
    let operation = |(index, json)| Operation {
        json,
        has_general_stub: kinds.get(index) == Some(&Some(true)),
    };
    (kinds.contains(&Some(false))).then(|| texts.into_iter().enumerate().map(operation).collect())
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
