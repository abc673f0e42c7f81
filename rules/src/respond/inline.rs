use base64::Engine;
use base64::engine::general_purpose::{STANDARD_PAD_INDIFFERENT, URL_SAFE_PAD_INDIFFERENT};
use bytes::Bytes;
use http::HeaderValue;

use super::BodyKind;
use crate::document::{DocumentError, Node};

/// A body written in the stub: `text`, `html`, `json`, `base64`, or none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Inline {
    /// Its content type, or `None` if the stub has no body.
    pub content_type: Option<HeaderValue>,
    /// The bytes to send.
    pub body: Bytes,
    /// Whether they are text, which is sent in the charset that the response declares.
    pub kind: BodyKind,
    /// If so, they are sent as they are, whichever charset that is.
    pub keeps_bytes: bool,
}

impl Inline {
    pub(super) fn text(node: &Node) -> Result<Self, DocumentError> {
        Ok(Self::new(
            "text/plain; charset=utf-8",
            node.text()?.to_owned(),
            BodyKind::Text,
        ))
    }

    pub(super) fn html(node: &Node) -> Result<Self, DocumentError> {
        Ok(Self::new(
            "text/html; charset=utf-8",
            node.text()?.to_owned(),
            BodyKind::Text,
        ))
    }

    pub(super) fn json(node: &Node) -> Result<Self, DocumentError> {
        Ok(Self::new(
            "application/json",
            node.to_json()?.to_string(),
            BodyKind::Json,
        ))
    }

    pub(crate) fn base64(node: &Node) -> Result<Self, DocumentError> {
        let body = decode_base64(node.text()?)
            .map_err(|error| node.invalid(format!("invalid base64: {error}")))?;
        Ok(Self::new("application/octet-stream", body, BodyKind::Bytes))
    }

    fn new(content_type: &'static str, body: impl Into<Bytes>, kind: BodyKind) -> Self {
        Self {
            content_type: Some(HeaderValue::from_static(content_type)),
            body: body.into(),
            kind,
            keeps_bytes: false,
        }
    }
}

/// Takes either alphabet, with or without padding.
pub(super) fn decode_base64(text: &str) -> Result<Vec<u8>, base64::DecodeError> {
    // Tools wrap their output, and YAML folds long lines with spaces.
    let text: String = text.split_ascii_whitespace().collect();
    match text.contains(['-', '_']) {
        true => URL_SAFE_PAD_INDIFFERENT.decode(&text),
        false => STANDARD_PAD_INDIFFERENT.decode(&text),
    }
}
