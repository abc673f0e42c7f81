//! Turns captured messages into `websocket`: the server's opening messages, and its replies to each
//! client message.

use std::cmp::Reverse;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use indexmap::IndexMap;

use super::request_body::testable;
use super::{MAX_JSON_DEPTH, Options, SocketMessage};
use super::{compact_json, credentials, number, object, one_or_list, specificity, string};
use crate::Payload;
use crate::json::Json;

pub(super) fn script(messages: &[SocketMessage], options: &Options) -> Json {
    let mut opening = Vec::new();
    let mut turns: Vec<(Json, Vec<Json>)> = Vec::new();
    for message in messages {
        if message.from_client {
            let Some(test) = message_test(&message.payload, options) else {
                break;
            };
            turns.push((test, Vec::new()));
            continue;
        }
        let replies = turns
            .last_mut()
            .map_or(&mut opening, |(_, replies)| replies);
        replies.push(step(&message.payload, options));
        if matches!(message.payload, Payload::Close(..)) {
            break;
        }
    }

    // A reply cannot be a sequence, so a repeated message always gets its first reply.
    let mut replies = IndexMap::new();
    for (when, send) in turns.into_iter().filter(|(_, send)| !send.is_empty()) {
        replies.entry(when.to_string()).or_insert((when, send));
    }
    let mut replies: Vec<_> = replies.into_values().collect();
    // The first reply that matches is used, so the more specific ones go first.
    replies.sort_by_cached_key(|(when, _)| {
        let prefix = when.get("prefix").and_then(Json::as_str);
        Reverse((prefix.map_or(usize::MAX, str::len), specificity(when)))
    });

    let mut script = Vec::new();
    if !opening.is_empty() {
        script.push(("send", one_or_list(opening)));
    }
    if !replies.is_empty() {
        let reply = |(when, send)| object([("when", when), ("send", one_or_list(send))]);
        let replies = replies.into_iter().map(reply).collect();
        script.push(("replies", Json::Array(replies)));
    }
    object(script)
}

/// The `when` of a reply to this message, or `None` for a close.
fn message_test(payload: &Payload, options: &Options) -> Option<Json> {
    let text = match payload {
        Payload::Text(text) => &**text,
        Payload::Binary(bytes) => return Some(binary(bytes)),
        Payload::Close(..) => return None,
    };
    let json = Json::parse(text.as_bytes(), MAX_JSON_DEPTH).ok();
    let json = json.filter(|json| matches!(json, Json::Object(_) | Json::Array(_)));
    if let Some(json) = json.and_then(|json| testable(&json, options)) {
        return Some(object([("json", json)]));
    }
    let replaced = credentials::redact_unless_kept(text, options);
    if replaced == text {
        return Some(object([("equals", string(text))]));
    }
    let before = replaced.split(credentials::PLACEHOLDER).next()?;
    Some(object([("prefix", string(before))]))
}

fn step(payload: &Payload, options: &Options) -> Json {
    match payload {
        Payload::Text(text) => {
            let text = credentials::redact_unless_kept(text, options);
            compact_json(&text).map_or(Json::String(text), |json| object([("json", json)]))
        }
        Payload::Binary(bytes) => binary(bytes),
        Payload::Close(code, reason) if Payload::is_valid_close_code(*code) => {
            let reason = credentials::redact_unless_kept(reason, options);
            let reason = (1..=Payload::MAX_REASON_BYTES)
                .contains(&reason.len())
                .then(|| string(reason));
            let reason = reason.map(|reason| ("reason", reason));
            object([("close", number(*code))].into_iter().chain(reason))
        }
        // The other codes cannot be sent.
        Payload::Close(..) => object([("close", Json::Bool(true))]),
    }
}

fn binary(bytes: &[u8]) -> Json {
    object([("base64", string(BASE64_STANDARD.encode(bytes)))])
}
