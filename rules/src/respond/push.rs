//! What a test sends to a stub's open streams.

use std::time::Duration;

use super::{Respond, Script, Source, sse, websocket};
use crate::document::{DocumentError, Node, Value};
use crate::stub::Stub;

/// A push, parsed for each kind of stream. A stub with a sequence or a callback can open both
/// kinds.
#[derive(Debug)]
pub struct Push {
    /// The steps for event streams, if the push is valid for them.
    pub events: Option<Script>,
    /// The steps for WebSockets, if the push is valid for them.
    pub messages: Option<Script>,
    /// How long to wait for a stream to be open.
    pub within: Duration,
}

impl Push {
    /// Reads the body of `POST /stubs/{id}/push`, for each kind of stream that `stub` can open.
    pub fn read(node: &Node, stub: &Stub) -> Result<Self, DocumentError> {
        let (steps, within) = split(node)?;
        let opens = |is_kind: fn(&Source) -> bool| {
            let mut responds = stub.responses().flat_map(Respond::with_nested);
            responds.any(|each| is_kind(&each.source) || matches!(each.source, Source::Callback(_)))
        };
        let events = opens(|source| matches!(source, Source::Sse(sse) if sse.keep_open))
            .then(|| Script::read(&steps, sse::event));
        let messages = opens(|source| matches!(source, Source::WebSocket(_)))
            .then(|| websocket::messages(&steps));
        match (events, messages) {
            (None, None) => Err(node
                .invalid("the stub has no stream to push to")
                .hint("it needs `websocket`, or `sse` with `keep_open: true`")),
            (Some(Err(error)), None | Some(Err(_))) | (None, Some(Err(error))) => Err(error),
            (events, messages) => Ok(Self {
                events: events.and_then(Result::ok),
                messages: messages.and_then(Result::ok),
                within,
            }),
        }
    }
}

/// Separates `within` from the steps. It is either a field of a single step, or beside a `send`
/// that lists the steps.
fn split(node: &Node) -> Result<(Node, Duration), DocumentError> {
    let Ok(entries) = node.map() else {
        return Ok((node.clone(), Duration::ZERO));
    };
    let (within, rest): (Vec<_>, Vec<_>) =
        (entries.iter().cloned()).partition(|(key, _)| key.name == "within");
    let within = within.first().map(|(_, time)| time.duration());
    let steps = match &rest[..] {
        [(key, steps)] if key.name == "send" => steps.clone(),
        _ => Node::new(Value::Map(rest), node.span.clone()),
    };
    Ok((steps, within.transpose()?.unwrap_or_default()))
}
