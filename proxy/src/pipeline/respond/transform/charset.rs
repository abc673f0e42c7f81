//! Edits work on UTF-8, whichever charset a message declares.

use bytes::Bytes;
use http::HeaderMap;
use http::header::CONTENT_TYPE;
use mock_asap_rules::{BodyKind, Charset, utf8_or_latin1};

use crate::offload;

/// Servers often put a legacy label on UTF-8, and legacy text is hardly ever valid UTF-8.
pub(super) fn to_utf8(json: Bytes, charset: Option<Charset>) -> Bytes {
    let Some(charset) = charset else { return json };
    offload::in_place_if_large(json.len(), || {
        match charset.is_ascii_compatible() && str::from_utf8(&json).is_ok() {
            true => json.clone(),
            false => charset.decode(&json).into_owned().into(),
        }
    })
}

pub(super) fn from_utf8(json: Vec<u8>, headers: &HeaderMap) -> Vec<u8> {
    let Some(content_type) = headers.get(CONTENT_TYPE) else {
        return json;
    };
    let content_type = utf8_or_latin1(content_type.as_bytes());
    let encode = || BodyKind::Json.encode(&json, &content_type);
    let encoded = offload::in_place_if_large(json.len(), encode);
    encoded.ok().flatten().unwrap_or(json)
}
