//! Chooses the most readable source (`json`, `text`, `file` and so on) for a response body.

use std::borrow::Cow;
use std::collections::HashMap;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bytes::Bytes;
use http::header::CONTENT_TYPE;
use sha1::{Digest, Sha1};

use super::file_names::{body_stem, extension};
use super::route::Field;
use super::{Captured, MAX_JSON_DEPTH, Options, SideFile, credentials, string};
use crate::json::Json;
use crate::{BodyKind, media_type, utf8_or_latin1};

const MAX_INLINE_JSON_BYTES: usize = 64 << 10;
const MAX_INLINE_TEXT_BYTES: usize = 4 << 10;

/// The folder for large and binary bodies.
#[derive(Clone, Debug)]
pub(super) struct SideFolder {
    path: String,
    /// The file stem first used for each content hash, so that equal bodies share a file.
    stems: HashMap<String, String>,
}

impl SideFolder {
    pub(super) fn new(path: &str) -> Self {
        Self {
            path: path.to_owned(),
            stems: HashMap::new(),
        }
    }
}

/// Returns `None` for an empty body. Without a `side_folder`, every body is inline.
pub(super) fn source(
    bytes: &Bytes,
    captured: &Captured,
    options: &Options,
    side_folder: Option<&mut SideFolder>,
) -> Option<(Field, Option<SideFile>)> {
    if bytes.is_empty() {
        return None;
    }
    let media_type = media_type(&captured.response_headers);
    let should_redact = !options.keep_credentials && is_redactable(&media_type, bytes);
    let bytes = match should_redact.then(|| credentials::redact(bytes)) {
        Some(Cow::Owned(replaced)) => replaced.into(),
        _ => bytes.clone(),
    };
    // Text that is labelled with another charset would not be sent with these bytes again.
    let content_type = (captured.response_headers.get(CONTENT_TYPE))
        .map(|value| utf8_or_latin1(value.as_bytes()))
        .unwrap_or_default();
    let keeps_bytes = |_: &&str| matches!(BodyKind::Text.encode(&bytes, &content_type), Ok(None));
    let text = str::from_utf8(&bytes).ok().filter(keeps_bytes);
    let may_reformat = side_folder.is_some() && !may_be_hashed(captured);
    if let Some(json) = text
        .filter(|text| media_type.ends_with("json") && text.len() <= MAX_INLINE_JSON_BYTES)
        .and_then(|text| as_json(text, may_reformat))
    {
        return Some((("json", json), None));
    }

    let is_readable = |text: &&str| {
        let is_binary = |c: char| c.is_control() && !c.is_ascii_whitespace();
        side_folder.is_none() || (text.len() <= MAX_INLINE_TEXT_BYTES && !text.contains(is_binary))
    };
    Some(match (text.filter(is_readable), side_folder) {
        (Some(text), _) if media_type == "text/html" => (("html", string(text)), None),
        (Some(text), _) => (("text", string(text)), None),
        (None, None) => (("base64", string(BASE64_STANDARD.encode(&bytes))), None),
        (None, Some(folder)) => {
            let digest = Sha1::digest(&bytes);
            let hash: String = digest[..10].iter().map(|b| format!("{b:02x}")).collect();
            let stem = (folder.stems.entry(hash.clone()))
                .or_insert_with(|| body_stem(captured.url.path()));
            let path = format!("{}/{stem}-{hash}.{}", folder.path, extension(&media_type));
            (("file", string(&path)), Some(SideFile { path, bytes }))
        }
    })
}

/// Whether to redact credentials in a body. Pages, scripts and styles are never edited, because one
/// changed byte could break them.
fn is_redactable(media_type: &str, bytes: &[u8]) -> bool {
    let looks_like_json = matches!(bytes.trim_ascii_start(), [b'{' | b'[', ..]);
    match media_type {
        "application/x-www-form-urlencoded" | "text/event-stream" => true,
        "" | "text/plain" | "text/html" => looks_like_json,
        other => other.contains("json"),
    }
}

/// Whether the client may check the exact bytes: a module's `integrity`, or a signature.
fn may_be_hashed(captured: &Captured) -> bool {
    let destination = captured.request_headers.get("sec-fetch-dest");
    destination.is_some_and(|destination| destination != "empty")
        || (captured.response_headers.keys()).any(|name| name.as_str().contains("signature"))
}

/// Parses the body if serializing it again gives the same bytes. With `may_reformat`, whitespace
/// and escapes may differ.
fn as_json(text: &str, may_reformat: bool) -> Option<Json> {
    let json = Json::parse(text.as_bytes(), MAX_JSON_DEPTH).ok()?;
    let written = json.to_string();
    // Parsing drops a duplicate key, and replaces an unpaired surrogate.
    let is_lossless =
        || count_strings(&written) == count_strings(text) && !written.contains('\u{fffd}');
    (written == text || (may_reformat && is_lossless())).then_some(json)
}

fn count_strings(json: &str) -> usize {
    let mut escaped = false;
    let is_quote = |byte: &u8| {
        let is_quote = *byte == b'"' && !escaped;
        escaped = *byte == b'\\' && !escaped;
        is_quote
    };
    json.bytes().filter(is_quote).count() / 2
}
