use std::time::Duration;

use super::{HeaderEdits, Transform, transform};
use crate::Origin;
use crate::document::{DocumentError, Node};

const FIELDS: &[&str] = &["to", "headers", "timeout", "retries"];

/// An exchange with a real server: `forward`, `transform`, or both.
#[derive(Debug, Default)]
pub struct Forward {
    /// The server to send the request to, instead of the one in its URL.
    pub to: Option<Origin>,
    /// Changes to the request's headers.
    pub headers: HeaderEdits,
    /// How long to wait for the server. Never zero.
    pub timeout: Option<Duration>,
    /// How many more attempts may follow a failed one.
    pub retries: u32,
    /// The change to the request's JSON.
    pub request_edit: Option<Transform>,
    /// The change to the response's JSON.
    pub response_edit: Option<Transform>,
}

impl Forward {
    pub(super) fn read(node: &Node, transform: Option<&Node>) -> Result<Self, DocumentError> {
        if node.map().is_err() {
            return Err(node.expected("a map").hint(
                "write `forward: {}` for the real server, or `forward: {to: ORIGIN}` for another",
            ));
        }
        let fields = node.fields(FIELDS)?;
        let forward = Self {
            to: fields.read_with("to", origin)?,
            headers: fields
                .read_with("headers", HeaderEdits::read)?
                .unwrap_or_default(),
            timeout: fields.read_with("timeout", timeout)?,
            retries: fields
                .read_with("retries", |node| node.integer(0..=100))?
                .unwrap_or(0),
            ..Self::default()
        };
        match transform {
            Some(transform) => forward.transformed(transform),
            None => Ok(forward),
        }
    }

    pub(super) fn transformed(self, node: &Node) -> Result<Self, DocumentError> {
        let fields = node.fields(transform::FIELDS)?;
        if fields.iter().next().is_none() {
            return Err(node
                .invalid("a transform needs `request`, `response` or both")
                .hint("write `forward: {}` to change nothing"));
        }
        Ok(Self {
            request_edit: fields.read_with("request", transform::edit)?,
            response_edit: fields.read_with("response", transform::edit)?,
            ..self
        })
    }
}

fn origin(node: &Node) -> Result<Origin, DocumentError> {
    Origin::parse(node.text()?).map_err(|error| node.invalid(error))
}

fn timeout(node: &Node) -> Result<Duration, DocumentError> {
    match node.duration()? {
        Duration::ZERO => Err(node.invalid("a time-out of zero would fail every request")),
        timeout => Ok(timeout),
    }
}
