use std::time::Duration;

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use super::{HeaderEdits, Strip, Transform, transform};
use crate::Origin;
use crate::document::{DocumentError, Node};

const FIELDS: &[&str] = &["to", "strip", "headers", "timeout", "retries"];
const NOT_IN_PATH: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`');

/// An exchange with a real server: `forward`, `transform`, or both.
#[derive(Debug, Default)]
pub struct Forward {
    /// The server to send the request to, instead of the one in its URL.
    pub to: Option<Origin>,
    /// The path of `to`, which goes in front of the request's. It is empty or starts with `/`.
    pub base_path: String,
    /// What is cut from the start of the request's path.
    pub strip: Strip,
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
        let (to, base_path) = fields.read_with("to", address)?.unzip();
        let forward = Self {
            to,
            base_path: base_path.unwrap_or_default(),
            strip: fields.read_with("strip", Strip::read)?.unwrap_or_default(),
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
            request_edit: fields.read_with("request", transform::request_edit)?,
            response_edit: fields.read_with("response", transform::edit)?,
            ..self
        })
    }
}

fn address(node: &Node) -> Result<(Origin, String), DocumentError> {
    let (origin, path) = Origin::split_off(node.text()?).map_err(|error| node.invalid(error))?;
    if path.contains(['?', '#']) {
        return Err((node.invalid("`to` cannot have a query or a fragment"))
            .hint("the request keeps its own query"));
    }
    let path = utf8_percent_encode(path.trim_end_matches('/'), NOT_IN_PATH).to_string();
    Ok((origin, path))
}

fn timeout(node: &Node) -> Result<Duration, DocumentError> {
    match node.duration()? {
        Duration::ZERO => Err(node.invalid("a time-out of zero would fail every request")),
        timeout => Ok(timeout),
    }
}
