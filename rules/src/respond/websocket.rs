//! `websocket`: a scripted socket.

use super::Inline;
use super::script::{self, Payload, Script, Step};
use crate::document::{DocumentError, Fields, Node, Value};
use crate::when::MessageTest;

const FIELDS: &[&str] = &["send", "replies", "echo"];
const MESSAGE_FIELDS: &[&str] = &["text", "json", "base64", "close", "reason", "delay"];

/// A mocked WebSocket.
#[derive(Debug)]
pub struct WebSocket {
    /// What is sent once the socket is open.
    pub send: Script,
    replies: Vec<Reply>,
    echo: bool,
}

#[derive(Debug)]
struct Reply {
    when: Option<MessageTest>,
    send: Script,
}

impl WebSocket {
    pub(super) fn read(node: &Node, respond: Fields<'_>) -> Result<Self, DocumentError> {
        reject_unsupported_modifiers(respond)?;
        let fields = node.fields(FIELDS)?;
        let replies = |node: &Node| node.list()?.iter().map(Reply::read).collect();
        Ok(Self {
            send: fields.read_with("send", messages)?.unwrap_or_default(),
            replies: fields.read_with("replies", replies)?.unwrap_or_default(),
            echo: fields.read_with("echo", Node::boolean)?.unwrap_or(false),
        })
    }

    /// The reply to a client's message: the first one that matches, or else the echo if that is on.
    pub fn reply_to(&self, message: Payload, json_depth: usize) -> Option<Script> {
        let matches = |when: &MessageTest| when.matches(message.bytes(), json_depth);
        let mut replies = self.replies.iter();
        match replies.find(|reply| reply.when.as_ref().is_none_or(matches)) {
            Some(reply) => Some(reply.send.clone()),
            None => self.echo.then(|| message.into()),
        }
    }
}

impl Reply {
    fn read(node: &Node) -> Result<Self, DocumentError> {
        let fields = node.fields(&["when", "send"])?;
        Ok(Self {
            when: fields.read_with("when", MessageTest::read)?,
            send: messages(fields.require("send")?)?,
        })
    }
}

fn reject_unsupported_modifiers(respond: Fields<'_>) -> Result<(), DocumentError> {
    for (key, node) in respond.iter() {
        let (modifier, hint) = match &*key.name {
            "status" => (
                "status",
                "to refuse the handshake, give `status` without `websocket`",
            ),
            "throttle" => ("throttle", "give the messages a `delay` instead"),
            "cors" => ("cors", "remove it: browsers apply no CORS to sockets"),
            "fault" if node.text() == Ok("truncate") => (
                "fault: truncate",
                "to end the socket early, send `{close: 1011}`",
            ),
            _ => continue,
        };
        return Err(key
            .invalid(format!("`{modifier}` does not apply to a `websocket`"))
            .hint(hint));
    }
    Ok(())
}

pub(super) fn messages(node: &Node) -> Result<Script, DocumentError> {
    Script::read(node, message)
}

fn message(node: &Node) -> Result<Step, DocumentError> {
    if !matches!(node.value, Value::Map(_) | Value::List(_)) {
        return Ok(Step::immediate(Payload::Text(node.text()?.into())));
    }
    let fields = script::fields(node, MESSAGE_FIELDS, "json")?;
    let mut contents = (fields.iter()).filter(|(key, _)| !matches!(&*key.name, "delay" | "reason"));
    let (Some((kind, content)), None) = (contents.next(), contents.next()) else {
        return Err(
            node.invalid("a message is exactly one of `text`, `json`, `base64` and `close`")
        );
    };
    let payload = match (&*kind.name, fields.get("reason")) {
        ("close", why) => Payload::Close(code(content)?, why.map_or(Ok(""), reason)?.into()),
        (_, Some(why)) => return Err(why.invalid("only a `close` has a `reason`")),
        ("text", _) => Payload::Text(content.text()?.into()),
        ("json", _) => Payload::Text(content.to_json()?.to_string().into()),
        _ => Payload::Binary(Inline::base64(content)?.body),
    };
    Step::after_delay(fields, payload)
}

fn code(node: &Node) -> Result<u16, DocumentError> {
    match (node.boolean(), node.integer(0..=u16::MAX)) {
        (Ok(true), _) => Ok(1000),
        (_, Ok(code)) if Payload::is_valid_close_code(code) => Ok(code),
        _ => Err(node.expected("`true`, or a code of 1000 to 1003, 1007 to 1014 or 3000 to 4999")),
    }
}

fn reason(node: &Node) -> Result<&str, DocumentError> {
    let max_bytes = Payload::MAX_REASON_BYTES;
    match node.text()? {
        text if text.len() > max_bytes => {
            Err(node.invalid(format!("a reason is at most {max_bytes} bytes long")))
        }
        text => Ok(text),
    }
}
