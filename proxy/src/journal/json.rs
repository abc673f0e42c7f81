//! An entry as the control API shows it.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use http::header::COOKIE;
use http::{HeaderMap, HeaderName, HeaderValue};
use mock_asap_rules::{Payload, utf8_or_latin1};
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::{Direction, Entry, Message, SocketMessage};

#[derive(Serialize)]
struct EntryJson<'a> {
    id: u64,
    time: String,
    method: &'a str,
    url: &'a str,
    version: String,
    #[serde(flatten)]
    request: MessageJson,
    stub: Option<String>,
    stub_name: Option<&'a str>,
    outcome: &'a str,
    error: Option<&'a str>,
    response: Option<ResponseJson>,
    #[serde(flatten)]
    socket: Option<SocketJson>,
}

#[derive(Serialize)]
struct SocketJson {
    messages: Vec<Value>,
    messages_dropped: u64,
}

#[derive(Serialize)]
struct ResponseJson {
    status: u16,
    #[serde(flatten)]
    message: MessageJson,
    wait_ms: f64,
    total_ms: Option<f64>,
}

#[derive(Serialize)]
struct MessageJson {
    #[serde(flatten)]
    content: Option<ContentJson>,
    body_size: u64,
}

#[derive(Serialize)]
struct ContentJson {
    headers: Map<String, Value>,
    body: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    body_base64: Option<String>,
    body_truncated: bool,
}

impl Entry {
    /// The entry for serde. With `brief`, it has no headers, bodies or socket messages.
    pub fn to_json(&self, brief: bool) -> impl Serialize + '_ {
        let to_message_json = |message: &Message| MessageJson {
            content: (!brief).then(|| content(message)),
            body_size: message.size(),
        };
        EntryJson {
            id: self.id,
            time: timestamp(self.started),
            method: self.method.as_str(),
            url: self.url.as_str(),
            version: format!("{:?}", self.version),
            request: to_message_json(&self.request),
            stub: self.stub.as_ref().map(|stub| stub.id.to_string()),
            stub_name: self.stub.as_ref().and_then(|stub| stub.name.as_deref()),
            outcome: self.outcome.as_str(),
            error: self.error.as_deref(),
            response: self.response.as_ref().map(|response| ResponseJson {
                status: response.status.as_u16(),
                message: to_message_json(&response.message),
                wait_ms: milliseconds(response.waited),
                total_ms: response.took.map(milliseconds),
            }),
            socket: (self.socket.as_ref().filter(|_| !brief)).map(|socket| SocketJson {
                messages: socket.messages.iter().map(socket_message).collect(),
                messages_dropped: socket.dropped,
            }),
        }
    }
}

pub(super) fn timestamp(time: SystemTime) -> String {
    humantime::format_rfc3339_millis(time.max(UNIX_EPOCH)).to_string()
}

pub(super) fn milliseconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1000.0
}

fn socket_message(message: &SocketMessage) -> Value {
    let mut json = match &message.payload {
        Payload::Text(text) => json!({ "text": **text }),
        Payload::Binary(bytes) => json!({ "base64": BASE64_STANDARD.encode(bytes) }),
        Payload::Close(code, reason) => json!({ "close": code, "reason": **reason }),
    };
    json["direction"] = match message.direction {
        Direction::FromClient => "from_client".into(),
        Direction::ToClient => "to_client".into(),
    };
    json["time"] = timestamp(message.time).into();
    if !message.is_whole {
        json["truncated"] = true.into();
    }
    json
}

fn content(message: &Message) -> ContentJson {
    let headers = message.headers();
    let content = message.content(&headers);
    let utf8 = content.utf8();
    let text = (content.text_in_charset(&headers)).or_else(|| utf8.map(str::to_owned));
    let has_same_bytes = utf8.is_some() && utf8 == text.as_deref();
    ContentJson {
        headers: headers_json(&headers),
        body: text,
        body_base64: (!has_same_bytes).then(|| BASE64_STANDARD.encode(&content.bytes)),
        body_truncated: !content.is_whole,
    }
}

/// Headers as rules write them: names in lower case, and a list of values for a repeated header.
pub fn headers_json(headers: &HeaderMap) -> Map<String, Value> {
    let to_member = |name: &HeaderName| {
        let mut values: Vec<String> = headers.get_all(name).iter().map(header_text).collect();
        // HTTP/2 sends each cookie as a header of its own.
        if name == COOKIE {
            values = vec![values.join("; ")];
        }
        (
            name.to_string(),
            if values.len() == 1 {
                values.remove(0).into()
            } else {
                values.into()
            },
        )
    };
    headers.keys().map(to_member).collect()
}

/// The value as the matchers read it.
pub(super) fn header_text(value: &HeaderValue) -> String {
    utf8_or_latin1(value.as_bytes()).into_owned()
}
