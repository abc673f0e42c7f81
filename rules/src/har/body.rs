//! Recovers the request and response bodies from an entry's `postData` and `content`.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_PAD_INDIFFERENT;
use bytes::Bytes;
use http::header::{CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_TYPE};
use http::{HeaderMap, HeaderValue, Method, StatusCode};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::format::Part;
use super::side_file::SideFiles;
use super::{EntryError, charset};
use crate::capture::{Captured, Content};
use crate::media_type;

pub(super) fn request_body(
    post_data: Part,
    headers: &mut HeaderMap,
    side_files: &mut SideFiles,
) -> Result<Bytes, EntryError> {
    if let Some(bytes) = saved_bytes(post_data, side_files)? {
        return Ok(bytes);
    }
    let mut params = post_data.part("params").items().peekable();
    if !post_data.text("text").is_empty() || params.peek().is_none() {
        return Ok(post_data.text("text").to_owned().into());
    }
    // A stub's `form` matches both URL-encoded and multipart forms, so there is no need to rebuild
    // a multipart body.
    let form = HeaderValue::from_static("application/x-www-form-urlencoded");
    headers.insert(CONTENT_TYPE, form);
    let encoded = |text| utf8_percent_encode(text, NON_ALPHANUMERIC);
    let pairs: Vec<String> = params
        .filter(|param| param.text("fileName").is_empty() || !param.text("value").is_empty())
        .map(|param| (encoded(param.text("name")), encoded(param.text("value"))))
        .map(|(name, value)| format!("{name}={value}"))
        .collect();
    Ok(pairs.join("&").into())
}

pub(super) fn response_content(
    content: Part,
    captured: &mut Captured,
    side_files: &mut SideFiles,
) -> Result<Content, EntryError> {
    let may_have_body = captured.method != Method::HEAD
        && captured.status != StatusCode::NO_CONTENT
        // Browsers do not save the body of a redirect, and do not need one on replay.
        && !captured.status.is_redirection();
    let headers = &mut captured.response_headers;
    let bytes = match saved_bytes(content, side_files)? {
        // Playwright also decodes the text that it saves in side files.
        Some(bytes) if !content.text("_file").is_empty() && is_text(headers) => {
            charset::restore(bytes, headers)
        }
        Some(bytes) => bytes,
        None => charset::restore(content.text("text").to_owned().into(), headers),
    };
    let is_truncated = content.is_set("_truncated");
    if bytes.is_empty() && may_have_body && had_body(content, headers) {
        return Err(EntryError::BodyNotSaved);
    }
    if bytes.starts_with(b"\x1f\x8b") && headers.get(CONTENT_ENCODING).is_some_and(|c| c == "gzip")
    {
        return Err(EntryError::BodyCompressed);
    }
    match &*media_type(headers) {
        "text/event-stream" => Ok(Content::Events {
            bytes,
            is_open: is_truncated,
        }),
        _ if is_truncated => Err(EntryError::BodyTruncated),
        _ => Ok(Content::Body(bytes)),
    }
}

pub(super) fn base64(text: &str) -> Result<Bytes, EntryError> {
    let unwrapped: String = text.split_ascii_whitespace().collect();
    let bytes = STANDARD_PAD_INDIFFERENT.decode(unwrapped);
    bytes
        .map(Bytes::from)
        .map_err(|_| EntryError::InvalidBase64)
}

/// Returns the body if it was saved as bytes: in base64, or in a side file.
fn saved_bytes(part: Part, side_files: &mut SideFiles) -> Result<Option<Bytes>, EntryError> {
    let is_base64 = |field| part.text(field).eq_ignore_ascii_case("base64");
    match part.text("_file") {
        "" if is_base64("encoding") || is_base64("_encoding") => {
            base64(part.text("text")).map(Some)
        }
        "" => Ok(None),
        name => side_files.read(name).map(Some),
    }
}

fn is_text(headers: &HeaderMap) -> bool {
    let media_type = media_type(headers);
    media_type.starts_with("text/")
        || ["json", "xml", "javascript"]
            .iter()
            .any(|kind| media_type.ends_with(kind))
}

/// Whether the response had a non-empty body, judged by its recorded sizes.
fn had_body(content: Part, headers: &HeaderMap) -> bool {
    let length = headers.get(CONTENT_LENGTH);
    let length = length.and_then(|length| length.to_str().ok()?.parse::<u64>().ok());
    match (content.number("size"), length) {
        (Some(1..), _) => true,
        // An empty body has a non-zero length once it is compressed.
        (Some(0), _) if headers.contains_key(CONTENT_ENCODING) => false,
        (_, Some(length)) => length > 0,
        (size, None) => size.is_some_and(|size| size < 0),
    }
}
