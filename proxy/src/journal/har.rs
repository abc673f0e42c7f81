//! An entry in the format of HAR 1.2.

use std::time::UNIX_EPOCH;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use http::header::{CONTENT_TYPE, COOKIE, LOCATION, SET_COOKIE};
use http::{HeaderMap, HeaderName};
use mock_asap_rules::Payload;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde_json::{Value, json};

use super::json::{header_text, milliseconds, timestamp};
use super::{Direction, Entry, Message, SocketMessage};

/// The characters that clients send unencoded, although a URI may not contain them (RFC 3986).
const NOT_IN_A_URI: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'<')
    .add(b'>')
    .add(b'[')
    .add(b'\\')
    .add(b']')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

impl Entry {
    /// One of a HAR file's `entries`. With no response yet its status is 0, as browsers write it.
    pub fn to_har(&self) -> Value {
        let (wait, total) = self.response.as_ref().map_or_else(Default::default, |r| {
            (r.waited, r.took.unwrap_or(r.waited).max(r.waited))
        });
        let mut entry = json!({
            "startedDateTime": timestamp(self.started),
            "time": milliseconds(total),
            "request": self.har_request(),
            "response": self.har_response(),
            "cache": {},
            "timings": {
                "send": 0,
                "wait": milliseconds(wait),
                "receive": milliseconds(total - wait),
            },
            "_outcome": self.outcome.as_str(),
        });
        if let Some(socket) = &self.socket {
            entry["_resourceType"] = "websocket".into();
            entry["_webSocketMessages"] =
                socket.messages.iter().filter_map(socket_message).collect();
        }
        entry
    }

    fn har_request(&self) -> Value {
        let headers = self.request.headers();
        let url = &self.url;
        let target = utf8_percent_encode(url.target().trim_start_matches('*'), NOT_IN_A_URI);
        let query: Value = form_urlencoded::parse(url.query().unwrap_or_default().as_bytes())
            .map(|(name, value)| pair(&name, &value))
            .collect();
        let cookies: Vec<String> = headers.get_all(COOKIE).iter().map(header_text).collect();
        let cookies: Value = (cookies.iter().flat_map(|line| line.split(';')))
            .filter_map(cookie)
            .collect();
        let mut request = json!({
            "method": self.method.as_str(),
            "url": format!("{}://{}{target}", url.scheme().as_str(), url.authority()),
            "httpVersion": format!("{:?}", self.version),
            "cookies": cookies,
            "headers": header_list(&headers),
            "queryString": query,
            "headersSize": -1,
            "bodySize": self.request.size(),
        });
        if self.request.size() > 0 {
            // HAR has no `encoding` for requests.
            request["postData"] = body(&self.request, &headers, "_encoding").0;
        }
        request
    }

    fn har_response(&self) -> Value {
        let response = self.response.as_ref();
        let headers = response.map_or_else(HeaderMap::new, |r| r.message.headers());
        let (mut content, size) = response.map_or_else(
            || (json!({ "mimeType": "" }), 0),
            |response| body(&response.message, &headers, "encoding"),
        );
        content["size"] = size.into();
        let cookies: Value = (headers.get_all(SET_COOKIE).iter())
            .filter_map(|line| cookie(header_text(line).split(';').next()?))
            .collect();
        json!({
            "status": response.map_or(0, |r| r.status.as_u16()),
            "statusText": response.and_then(|r| r.status.canonical_reason()).unwrap_or_default(),
            "httpVersion": format!("{:?}", self.version),
            "cookies": cookies,
            "headers": header_list(&headers),
            "content": content,
            "redirectURL": header(&headers, LOCATION),
            "headersSize": -1,
            "bodySize": response.map_or(0, |r| r.message.size()),
        })
    }
}

/// The fields that `postData` and `content` share, and the size of the body as far as it is known.
fn body(message: &Message, headers: &HeaderMap, encoding_field: &str) -> (Value, u64) {
    let content = message.content(headers);
    let mut body = json!({ "mimeType": header(headers, CONTENT_TYPE) });
    match str::from_utf8(&content.bytes) {
        Ok(text) => body["text"] = text.into(),
        Err(_) => {
            body["text"] = BASE64_STANDARD.encode(&content.bytes).into();
            body[encoding_field] = "base64".into();
        }
    }
    let kept = content.bytes.len() as u64;
    if content.is_whole {
        return (body, kept);
    }
    body["_truncated"] = true.into();
    (body, kept.max(message.size()))
}

/// A socket's message as Chromium writes it. Chromium leaves out close frames.
fn socket_message(message: &SocketMessage) -> Option<Value> {
    let (opcode, data) = match &message.payload {
        Payload::Text(text) => (1, text.to_string()),
        Payload::Binary(bytes) => (2, BASE64_STANDARD.encode(bytes)),
        Payload::Close(..) => return None,
    };
    let mut json = json!({
        "type": if message.direction == Direction::FromClient { "send" } else { "receive" },
        "time": message.time.duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64(),
        "opcode": opcode,
        "data": data,
    });
    if !message.is_whole {
        json["_truncated"] = true.into();
    }
    Some(json)
}

fn header_list(headers: &HeaderMap) -> Value {
    (headers.iter())
        .map(|(name, value)| pair(name.as_str(), &header_text(value)))
        .collect()
}

fn header(headers: &HeaderMap, name: HeaderName) -> String {
    headers.get(name).map(header_text).unwrap_or_default()
}

fn cookie(text: &str) -> Option<Value> {
    let (name, value) = text.split_once('=')?;
    Some(pair(name.trim(), value.trim()))
}

fn pair(name: &str, value: &str) -> Value {
    json!({ "name": name, "value": value })
}
