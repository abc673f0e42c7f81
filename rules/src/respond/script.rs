//! What a mocked stream sends, whether it is written in the stub or pushed later.

use std::sync::Arc;

use bytes::Bytes;

use super::shape::{self, Delay};
use crate::document::{DocumentError, Fields, Node};

/// Steps to send in order. Only the last can be a close.
#[derive(Clone, Debug, Default)]
pub struct Script(Arc<[Step]>);

/// One thing to send.
#[derive(Clone, Debug)]
pub struct Step {
    /// The delay after the previous step.
    pub delay: Option<Delay>,
    /// What to send.
    pub payload: Payload,
}

/// A message on a socket, an event in its wire format, or the end of either stream.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Payload {
    /// A text message, or an event.
    Text(Arc<str>),
    /// A binary message.
    Binary(Bytes),
    /// The end of the stream, with the WebSocket close code and reason.
    Close(u16, Arc<str>),
}

impl Script {
    /// Reads one step, or a list of them.
    pub(super) fn read(
        node: &Node,
        step: fn(&Node) -> Result<Step, DocumentError>,
    ) -> Result<Self, DocumentError> {
        let nodes = node.one_or_list();
        let steps: Arc<[Step]> = nodes.iter().map(step).collect::<Result<_, _>>()?;
        let close = steps.iter().position(Step::closes);
        match close.and_then(|at| nodes.get(at + 1)) {
            Some(late) => Err(late.invalid("nothing can be sent after a `close`")),
            None => Ok(Self(steps)),
        }
    }

    /// Its steps.
    pub fn steps(&self) -> &[Step] {
        &self.0
    }

    /// Whether it ends the stream.
    pub fn closes(&self) -> bool {
        self.0.last().is_some_and(Step::closes)
    }

    /// Roughly its size in memory, in bytes.
    pub fn memory_size(&self) -> usize {
        let memory_size = |step: &Step| size_of::<Step>() + step.payload.bytes().len();
        size_of::<Self>() + self.0.iter().map(memory_size).sum::<usize>()
    }
}

impl From<Payload> for Script {
    fn from(payload: Payload) -> Self {
        Self(Arc::new([Step::immediate(payload)]))
    }
}

impl Step {
    pub(super) fn immediate(payload: Payload) -> Self {
        Self {
            delay: None,
            payload,
        }
    }

    pub(super) fn after_delay(fields: Fields<'_>, payload: Payload) -> Result<Self, DocumentError> {
        let delay = fields.read_with("delay", shape::delay)?;
        Ok(Self { delay, payload })
    }

    fn closes(&self) -> bool {
        matches!(self.payload, Payload::Close(..))
    }
}

impl Payload {
    /// A control frame's payload is at most 125 bytes, and the close code uses two.
    pub(crate) const MAX_REASON_BYTES: usize = 123;

    /// Whether a close code may be sent. The others are reserved, and clients treat them as a
    /// protocol error (RFC 6455, section 7.4).
    pub(crate) fn is_valid_close_code(code: u16) -> bool {
        matches!(code, 1000..=1003 | 1007..=1014 | 3000..=4999)
    }

    /// The content of a message, or the reason for a close.
    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Text(text) | Self::Close(_, text) => text.as_bytes(),
            Self::Binary(bytes) => bytes,
        }
    }
}

/// Reads a step's fields. An unknown field most often means JSON data that is missing its `wrapper`
/// key.
pub(super) fn fields<'a>(
    node: &'a Node,
    known: &[&str],
    wrapper: &str,
) -> Result<Fields<'a>, DocumentError> {
    node.fields(known).map_err(|error| {
        let otherwise = error.hint.clone().unwrap_or_default();
        error.hint(format!(
            "to send JSON, write `{{{wrapper}: ...}}` around it; otherwise, {otherwise}"
        ))
    })
}
