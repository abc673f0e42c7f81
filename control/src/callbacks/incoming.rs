//! What a peer says to the proxy.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_PAD_INDIFFERENT;
use mock_asap_proxy::config::{ByteSize, Limits};
use mock_asap_proxy::{Proxy, in_place_if_large};
use mock_asap_rules::document::{Fields, Invalid, Node};
use mock_asap_rules::json::Json;
use mock_asap_rules::{ReadLimits, Respond, Source, callback_name, parse_with};
use serde::Deserialize;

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
/// A failure's message is kept in the journal.
const LONGEST_FAILURE: usize = 8 << 10;

pub(super) enum Incoming {
    Serve { name: String, preflights: bool },
    Stop { name: String },
    Call(u64, Step),
}

/// A peer's next move in one call.
pub(super) enum Step {
    Read,
    Respond { respond: Box<Respond>, stream: bool },
    Pass,
    Fail(String),
    Chunk(Vec<u8>),
    End,
    Edited(String),
}

/// Why a message was not taken, and the call that it names.
pub(super) struct Rejection {
    pub(super) id: Option<u64>,
    pub(super) message: String,
}

/// Leaves room for the largest body to be escaped or in base64.
pub(super) fn size_limit(limits: &Limits) -> usize {
    2 * limits.body_size + limits.header_size
}

impl Incoming {
    pub(super) fn parse(text: &str, settings: &Settings, proxy: &Proxy) -> Result<Self, Rejection> {
        /// Read first, so that a mistake anywhere else can fail the right call.
        #[derive(Deserialize)]
        struct Envelope {
            id: Option<u64>,
        }
        let Envelope { id } = serde_json::from_str(text).map_err(|error| Rejection {
            id: None,
            message: format!(
                "a message is a JSON object, with a whole number as any `id`: {error}"
            ),
        })?;
        let limits = ReadLimits {
            max_bytes: size_limit(&proxy.config.limits),
            ..proxy.config.limits.for_rules()
        };
        let read = |node: &Node| Self::read(node, settings, proxy);
        parse_with(text.as_bytes(), "the message", &limits, read).map_err(|error| Rejection {
            id,
            message: match error.hint() {
                Some(hint) => format!("{}; {hint}", error.message()),
                None => error.message().to_owned(),
            },
        })
    }

    fn read(node: &Node, settings: &Settings, proxy: &Proxy) -> Result<Self, Invalid> {
        let (kind, fields) = type_and_fields(node)?;
        let flag = |name| Ok(fields.read_with(name, Node::boolean)?.unwrap_or(false));
        let name = || callback_name(fields.require("name")?);
        let step = match kind {
            "serve" => {
                let (name, preflights) = (name()?, flag("preflights")?);
                return Ok(Self::Serve { name, preflights });
            }
            "stop" => return Ok(Self::Stop { name: name()? }),
            "read" => Step::Read,
            "respond" => {
                let stream = flag("stream")?;
                let respond = respond(fields.require("respond")?, stream, settings, proxy)?.into();
                Step::Respond { respond, stream }
            }
            "pass" => Step::Pass,
            "fail" => {
                let message = fields.require("message")?.text()?;
                Step::Fail(message[..message.floor_char_boundary(LONGEST_FAILURE)].to_owned())
            }
            "chunk" => Step::Chunk(chunk(node, fields)?),
            "edited" => Step::Edited(edited(fields.require("json")?, &proxy.config.limits)?),
            _ => Step::End,
        };
        let id = fields.require("id")?.integer(0..=u64::MAX)?;
        Ok(Self::Call(id, step))
    }
}

fn type_and_fields(node: &Node) -> Result<(&'static str, Fields<'_>), Invalid> {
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
) -> Result<Respond, Invalid> {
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
        // Following links waits for the disk.
        in_place_if_large(usize::MAX, || settings.files.check(path, &proxy.authority))
            .map_err(|why| node.invalid(why))?;
    }
    Ok(respond)
}

fn chunk(node: &Node, fields: Fields<'_>) -> Result<Vec<u8>, Invalid> {
    match (fields.get("text"), fields.get("base64")) {
        (Some(text), None) => Ok(text.text()?.into()),
        (None, Some(encoded)) => STANDARD_PAD_INDIFFERENT
            .decode(encoded.text()?)
            .map_err(|error| encoded.invalid(format!("invalid base64: {error}"))),
        _ => Err(node.invalid("a chunk has either `text` or `base64`")),
    }
}

fn edited(node: &Node, limits: &Limits) -> Result<String, Invalid> {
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
