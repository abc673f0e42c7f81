use std::borrow::Cow;

use http::{HeaderMap, StatusCode};
use serde::de::DeserializeOwned;

use crate::request::{header_text, parse_json};

/// A response in the journal.
#[derive(Clone, Debug)]
pub struct RecordedResponse {
    pub(super) status: StatusCode,
    pub(super) headers: HeaderMap,
    pub(super) body: bytes::Bytes,
    pub(super) is_body_whole: bool,
}

impl RecordedResponse {
    /// Its status, which can be compared with a number: `response.status() == 200`.
    pub fn status(&self) -> StatusCode {
        self.status
    }

    /// The first value of this header, if it is UTF-8.
    pub fn header(&self, name: &str) -> Option<&str> {
        header_text(&self.headers, name)
    }

    /// All of its headers.
    pub fn headers(&self) -> &HeaderMap {
        &self.headers
    }

    /// Its body, with any `Content-Encoding` decoded.
    pub fn body(&self) -> &[u8] {
        &self.body
    }

    /// Its body as text, with invalid UTF-8 replaced by U+FFFD.
    pub fn text(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(&self.body)
    }

    /// Its body as JSON, whatever its content type says.
    pub fn json<T: DeserializeOwned>(&self) -> serde_json::Result<T> {
        parse_json(&self.body)
    }

    /// False if the body is unfinished, or longer than the journal keeps.
    pub fn is_body_whole(&self) -> bool {
        self.is_body_whole
    }
}
