//! Turns a captured response into a stub's `respond`.

use http::header::{ACCESS_CONTROL_REQUEST_METHOD, CONTENT_RANGE, RANGE};
use http::{Method, StatusCode};

use super::{Captured, Content, Options, SideFile, Skipped};
use super::{headers, number, object, response_body, sse, string, websocket};
use crate::json::Json;

pub(super) struct StubResponse {
    pub(super) respond: Json,
    pub(super) side_file: Option<SideFile>,
    /// For a partial response, the `Range` header that a request must have.
    pub(super) range: Option<String>,
    pub(super) is_socket: bool,
}

impl StubResponse {
    pub(super) fn new(
        captured: &Captured,
        options: &Options,
        side_folder: Option<&mut response_body::SideFolder>,
    ) -> Result<Self, Skipped> {
        let is_socket = matches!(captured.content, Content::Socket(_));
        let (status, range) = match is_socket {
            true => (StatusCode::OK, None),
            false => status(captured)?,
        };
        let mut side_file = None;
        let whole = |bytes| {
            let (source, file) = response_body::source(bytes, captured, options, side_folder)?;
            side_file = file;
            Some(source)
        };
        let source = match &captured.content {
            _ if status == StatusCode::NO_CONTENT || captured.method == Method::HEAD => None,
            Content::Body(bytes) => whole(bytes),
            Content::Stored { file } => Some(("file", string(file))),
            Content::Events { bytes, is_open } => match sse::script(bytes, *is_open, options) {
                Some(script) => Some(("sse", script)),
                None => whole(bytes),
            },
            Content::Socket(messages) => Some(("websocket", websocket::script(messages, options))),
        };
        let kind = source.as_ref().map(|(kind, _)| *kind);

        let mut headers = headers::replayed(captured, options);
        if status != captured.status {
            headers.retain(|(name, _)| name != CONTENT_RANGE.as_str());
        }
        adjust_content_type(&mut headers, kind);

        let mut respond = Vec::new();
        if status != StatusCode::OK {
            respond.push(("status", number(status.as_u16())));
        }
        if !headers.is_empty() {
            respond.push(("headers", Json::Object(headers)));
        }
        if kind == Some("sse") && matches!(captured.content, Content::Events { is_open: true, .. })
        {
            respond.push(("keep_open", Json::Bool(true)));
        }
        respond.extend(source);
        Ok(Self {
            respond: object(respond),
            side_file,
            range,
            is_socket,
        })
    }
}

/// The status to replay, and the `Range` header that a request must have to get it.
fn status(captured: &Captured) -> Result<(StatusCode, Option<String>), Skipped> {
    let request_headers = &captured.request_headers;
    match captured.status {
        _ if captured.method == Method::CONNECT => Err(Skipped::Unmatchable),
        _ if captured.method == Method::OPTIONS
            && request_headers.contains_key(ACCESS_CONTROL_REQUEST_METHOD) =>
        {
            Err(Skipped::Preflight)
        }
        status if status.is_informational() => Err(Skipped::Interim),
        StatusCode::NOT_MODIFIED => Err(Skipped::NotModified),
        // Browsers request media with `Range: bytes=0-`, and so get the whole body in a 206.
        StatusCode::PARTIAL_CONTENT if is_full_range(captured) == Some(true) => {
            Ok((StatusCode::OK, None))
        }
        status @ (StatusCode::PARTIAL_CONTENT | StatusCode::RANGE_NOT_SATISFIABLE) => {
            let range = request_headers
                .get(RANGE)
                .and_then(|range| range.to_str().ok());
            Ok((status, Some(range.ok_or(Skipped::UnknownRange)?.to_owned())))
        }
        status => Ok((status, None)),
    }
}

/// Whether the `Content-Range` covers the whole body.
fn is_full_range(captured: &Captured) -> Option<bool> {
    let range = captured
        .response_headers
        .get(CONTENT_RANGE)?
        .to_str()
        .ok()?;
    let (last, length) = range.strip_prefix("bytes 0-")?.split_once('/')?;
    Some(last.parse::<u64>().ok()?.checked_add(1)? == length.parse::<u64>().ok()?)
}

/// Leaves out a `content-type` that the source sets anyway. If the server sent none, makes the stub
/// remove the source's default.
fn adjust_content_type(headers: &mut Vec<(String, Json)>, source: Option<&str>) {
    let implied = match source {
        None | Some("websocket") => return,
        Some("json") => Some("application/json"),
        Some("text") => Some("text/plain; charset=utf-8"),
        Some("html") => Some("text/html; charset=utf-8"),
        Some("sse") => Some("text/event-stream"),
        Some(_) => None,
    };
    match headers.iter().position(|(name, _)| name == "content-type") {
        Some(at) if implied.is_some() && headers[at].1.as_str() == implied => {
            _ = headers.remove(at)
        }
        None if source != Some("sse") => headers.push(("content-type".to_owned(), Json::Null)),
        _ => {}
    }
}
