//! `sse`: server-sent events, in the format of the HTML standard, section 9.2.

use super::script::{self, Payload, Script, Step};
use crate::document::{DocumentError, Fields, Node, Value};

const FIELDS: &[&str] = &["data", "event", "id", "delay", "close"];

/// A mocked event stream.
#[derive(Debug)]
pub struct Sse {
    /// The events that every client gets.
    pub events: Script,
    /// Whether the stream then stays open for pushes.
    pub keep_open: bool,
}

impl Sse {
    pub(super) fn read(node: &Node, respond: Fields<'_>) -> Result<Self, DocumentError> {
        Ok(Self {
            events: Script::read(node, event)?,
            keep_open: respond
                .read_with("keep_open", Node::boolean)?
                .unwrap_or(false),
        })
    }
}

pub(super) fn event(node: &Node) -> Result<Step, DocumentError> {
    if !matches!(node.value, Value::Map(_) | Value::List(_)) {
        return Ok(Step::immediate(with_data(String::new(), node.text()?)));
    }
    let fields = script::fields(node, FIELDS, "data")?;
    if let Some(close) = fields.get("close") {
        node.fields(&["close", "delay"])
            .map_err(|error| error.hint("a `close` is a step of its own, after the last event"))?;
        return match close.boolean() {
            Ok(true) => Step::after_delay(fields, Payload::Close(1000, "".into())),
            _ => Err(close.expected("`true`")),
        };
    }
    let mut head = String::new();
    for name in ["event", "id"] {
        if let Some(value) = fields.read_with(name, one_line)? {
            head.extend([name, ": ", value, "\n"]);
        }
    }
    let data = fields.require("data")?;
    let payload = match &data.value {
        Value::String(text) => with_data(head, text),
        _ => with_data(head, &data.to_json()?.to_string()),
    };
    Step::after_delay(fields, payload)
}

/// A line break would start another field of the event, and clients ignore an id with a NUL.
fn one_line(node: &Node) -> Result<&str, DocumentError> {
    match node.text()? {
        text if text.contains(['\r', '\n', '\0']) => {
            Err(node.invalid("an event's name or id cannot contain a line break or a NUL"))
        }
        text => Ok(text),
    }
}

fn with_data(mut event: String, data: &str) -> Payload {
    for line in data.replace("\r\n", "\n").split(['\r', '\n']) {
        event.extend(["data: ", line, "\n"]);
    }
    event.push('\n');
    Payload::Text(event.into())
}
