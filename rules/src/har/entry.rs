//! Turns one HAR entry into a captured exchange.

use std::collections::HashSet;

use http::header::{CONTENT_TYPE, LOCATION};
use http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode};

use super::format::{Entry, Part, parse};
use super::side_file::SideFiles;
use super::{EntryError, body};
use crate::capture::{Captured, Content, SocketMessage};
use crate::json::Json;
use crate::{Payload, Url};

pub(super) struct EntryReader {
    pub(super) side_files: SideFiles,
    /// The URLs that have had a 200 response to a GET.
    urls_with_200: HashSet<Url>,
}

impl EntryReader {
    pub(super) fn new(side_files: SideFiles) -> Self {
        Self {
            side_files,
            urls_with_200: HashSet::new(),
        }
    }

    pub(super) fn read(&mut self, entry: &Entry) -> Result<Captured, EntryError> {
        let (request, response) = (parse(entry.request), parse(entry.response));
        let (request, response) = (Part(&request), Part(&response));
        let (post_data, content) = (request.part("postData"), response.part("content"));
        self.side_files.register(post_data.text("_file"));
        self.side_files.register(content.text("_file"));

        let mut captured = Captured {
            url: url(request.text("url"))?,
            method: method(request.text("method"))?,
            request_headers: request.headers(),
            request_body: Default::default(),
            status: status(response)?,
            response_headers: response.headers(),
            content: Content::Body(Default::default()),
        };
        if matches!(parse(entry.outcome).as_str(), Some("blocked" | "failed")) {
            return Err(EntryError::ProxyError);
        }
        let headers = &mut captured.response_headers;
        insert_if_missing(headers, LOCATION, response.text("redirectURL"));
        if content.text("mimeType").contains('/') {
            insert_if_missing(headers, CONTENT_TYPE, content.text("mimeType"));
        }
        let request_headers = &mut captured.request_headers;
        insert_if_missing(request_headers, CONTENT_TYPE, post_data.text("mimeType"));
        if post_data.is_set("_truncated") {
            captured.mark_request_body_unknown();
        } else {
            captured.request_body =
                body::request_body(post_data, request_headers, &mut self.side_files)?;
        }
        captured.content = match captured.status {
            StatusCode::SWITCHING_PROTOCOLS => websocket_messages(&parse(entry.messages))?,
            _ => body::response_content(content, &mut captured, &mut self.side_files)?,
        };

        // Browsers save the cached body with a 304. It is replayed as a 200 if the URL has had no
        // 200 yet.
        if captured.status == StatusCode::NOT_MODIFIED
            && matches!(&captured.content, Content::Body(body) if !body.is_empty())
            && !self.urls_with_200.contains(&captured.url)
        {
            captured.status = StatusCode::OK;
        }
        if captured.status == StatusCode::OK && captured.method == Method::GET {
            self.urls_with_200.insert(captured.url.clone());
        }
        Ok(captured)
    }
}

fn url(text: &str) -> Result<Url, EntryError> {
    let (scheme, rest) = text.split_once(':').ok_or(EntryError::InvalidUrl)?;
    let scheme = match &*scheme.to_ascii_lowercase() {
        "http" | "ws" => "http",
        "https" | "wss" => "https",
        _ => return Err(EntryError::NotHttp),
    };
    // Clients do not send the user name and password as part of the URL.
    let rest = rest.strip_prefix("//").ok_or(EntryError::InvalidUrl)?;
    let authority = rest.split(['/', '?', '#']).next().unwrap_or_default();
    let rest = &rest[authority.rfind('@').map_or(0, |at| at + 1)..];
    Url::parse(&format!("{scheme}://{rest}")).map_err(|_| EntryError::InvalidUrl)
}

fn method(text: &str) -> Result<Method, EntryError> {
    match text {
        "" => Ok(Method::GET),
        _ => (text.to_ascii_uppercase().parse()).map_err(|_| EntryError::InvalidMethod),
    }
}

/// A request that failed or was cancelled has the status 0 or -1.
fn status(response: Part) -> Result<StatusCode, EntryError> {
    (response.text("status").parse()).map_err(|_| EntryError::NoResponse)
}

fn insert_if_missing(headers: &mut HeaderMap, name: HeaderName, value: &str) {
    if let Ok(value) = HeaderValue::from_str(value)
        && !value.is_empty()
    {
        headers.entry(name).or_insert(value);
    }
}

/// Reads WebSocket messages in the format that Chromium and mitmproxy write.
fn websocket_messages(messages: &Json) -> Result<Content, EntryError> {
    if !matches!(messages, Json::Array(_)) {
        return Err(EntryError::MessagesNotSaved);
    }
    let mut read = Vec::new();
    for message in Part(messages).items() {
        let payload = match message.number("opcode") {
            _ if message.is_set("_truncated") => return Err(EntryError::BodyTruncated),
            Some(1) | None => Payload::Text(message.text("data").into()),
            Some(2) => Payload::Binary(body::base64(message.text("data"))?),
            Some(_) => continue,
        };
        read.push(SocketMessage {
            from_client: message.text("type") == "send",
            payload,
        });
    }
    Ok(Content::Socket(read))
}
