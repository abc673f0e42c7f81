//! The messages that a peer sends to the proxy.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_PAD_INDIFFERENT;
use mock_asap_proxy::config::{ByteSize, Limits};
use mock_asap_proxy::{Proxy, in_place_if_large};
use mock_asap_rules::document::{DocumentError, Fields, Node};
use mock_asap_rules::json::Json;
use mock_asap_rules::{ReadLimits, Respond, Source, callback_name, lint_response, parse_with};
use serde::Deserialize;

use super::error::MessageError;
use crate::Settings;

/// Each type of message, and its fields.
const TYPES: &[(&str, &[&str])] = &[
    ("serve", &["type", "name", "preflights"]),
    ("stop", &["type", "name"]),
    ("read", &["type", "id"]),
    ("respond", &["type", "id", "respond", "stream"]),
    ("pass", &["type", "id"]),
    ("fail", &["type", "id", "message"]),
    ("chunk", &["type", "id", "text", "base64"]),
    ("end", &["type", "id"]),
    ("edited", &["type", "id", "json"]),
];
/// A `fail` message is truncated to this, because the journal keeps it.
const MAX_FAILURE_BYTES: usize = 8 << 10;

pub(super) enum Incoming {
    Serve { name: String, preflights: bool },
    Stop { name: String },
    Call(u64, CallMessage),
}

/// A message from the peer about one call.
pub(super) enum CallMessage {
    Read,
    Respond {
        respond: Box<Respond>,
        stream: bool,
        warnings: Vec<String>,
    },
    Pass,
    Fail(String),
    Chunk(Vec<u8>),
    End,
    Edited(String),
}

/// A rejected message: the error, and the id of the call that the message was about.
pub(super) struct RejectedMessage {
    pub(super) id: Option<u64>,
    pub(super) error: MessageError,
}

/// Leaves room for the largest body to grow when it is escaped or encoded as base64.
pub(super) fn max_message_size(limits: &Limits) -> usize {
    2 * limits.body_size + limits.header_size
}

impl Incoming {
    pub(super) fn parse(
        text: &str,
        settings: &Settings,
        proxy: &Proxy,
    ) -> Result<Self, RejectedMessage> {
        /// Parsed first, so that an error in any other field can fail the right call.
        #[derive(Deserialize)]
        struct Envelope {
            id: Option<u64>,
        }
        let Envelope { id } = serde_json::from_str(text).map_err(|error| RejectedMessage {
            id: None,
            error: MessageError::Malformed(error.to_string()),
        })?;
        let limits = ReadLimits {
            max_bytes: max_message_size(&proxy.config.limits),
            ..proxy.config.limits.for_rules()
        };
        let read = |node: &Node| Self::read(node, settings, proxy);
        parse_with(text.as_bytes(), "the message", &limits, read).map_err(|error| RejectedMessage {
            id,
            error: MessageError::InvalidField(error),
        })
    }

    fn read(node: &Node, settings: &Settings, proxy: &Proxy) -> Result<Self, DocumentError> {
        let (kind, fields) = type_and_fields(node)?;
        let flag = |name| Ok(fields.read_with(name, Node::boolean)?.unwrap_or(false));
        let name = || callback_name(fields.require("name")?);
        let message = match kind {
            "serve" => {
                let (name, preflights) = (name()?, flag("preflights")?);
                return Ok(Self::Serve { name, preflights });
            }
            "stop" => return Ok(Self::Stop { name: name()? }),
            "read" => CallMessage::Read,
            "respond" => {
                let stream = flag("stream")?;
                let node = fields.require("respond")?;
                let respond = Box::new(respond(node, stream, settings, proxy)?);
                CallMessage::Respond {
                    warnings: lint_response(node, &respond),
                    respond,
                    stream,
                }
            }
            "pass" => CallMessage::Pass,
            "fail" => {
                let message = fields.require("message")?.text()?;
                CallMessage::Fail(
                    message[..message.floor_char_boundary(MAX_FAILURE_BYTES)].to_owned(),
                )
            }
            "chunk" => CallMessage::Chunk(chunk(node, fields)?),
            "edited" => CallMessage::Edited(edited(fields.require("json")?, &proxy.config.limits)?),
            _ => CallMessage::End,
        };
        let id = fields.require("id")?.integer(0..=u64::MAX)?;
        Ok(Self::Call(id, message))
    }
}

fn type_and_fields(node: &Node) -> Result<(&'static str, Fields<'_>), DocumentError> {
    let given = node.map()?.iter().find(|(key, _)| key.name == "type");
    let (_, given) = given.ok_or_else(|| node.invalid("missing field `type`"))?;
    match TYPES.iter().find(|(kind, _)| given.text() == Ok(kind)) {
        Some((kind, known)) => Ok((kind, node.fields(known)?)),
        None => {
            let kinds: Vec<_> = TYPES.iter().map(|(kind, _)| *kind).collect();
            Err(given.expected(&format!("one of the types `{}`", kinds.join("`, `"))))
        }
    }
}

fn respond(
    node: &Node,
    stream: bool,
    settings: &Settings,
    proxy: &Proxy,
) -> Result<Respond, DocumentError> {
    let respond = Respond::read(node, &settings.base_dir)?;
    match &respond.source {
        Source::Callback(_) => return Err(node.invalid("a callback cannot answer with another")),
        Source::Inline(inline) if inline.body.is_empty() => {}
        _ if stream => {
            let invalid = node.invalid("a streamed response cannot have a body of its own");
            return Err(invalid.hint("send the body in `chunk` messages"));
        }
        _ => {}
    }
    for path in respond.paths() {
        // Resolving symbolic links blocks on the disk.
        in_place_if_large(usize::MAX, || settings.files.check(path, &proxy.authority))
            .map_err(|error| node.invalid(error))?;
    }
    Ok(respond)
}

fn chunk(node: &Node, fields: Fields<'_>) -> Result<Vec<u8>, DocumentError> {
    match (fields.get("text"), fields.get("base64")) {
        (Some(text), None) => Ok(text.text()?.into()),
        (None, Some(encoded)) => STANDARD_PAD_INDIFFERENT
            .decode(encoded.text()?)
            .map_err(|error| encoded.invalid(format!("invalid base64: {error}"))),
        _ => Err(node.invalid("a chunk has either `text` or `base64`")),
    }
}

fn edited(node: &Node, limits: &Limits) -> Result<String, DocumentError> {
    let text = node
        .text()
        .map_err(|_| node.expected("the edited JSON as a string"))?;
    if text.len() > limits.body_size {
        return Err(node.invalid(format!(
            "the edited JSON is past the limit of {} (--max-body-size)",
            ByteSize(limits.body_size)
        )));
    }
    Json::parse(text.as_bytes(), limits.json_depth)
        .map_err(|error| node.invalid(format!("the edited text is refused: {error}")))?;
    Ok(text.to_owned())
}
