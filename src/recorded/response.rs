use std::borrow::Cow;

use http::{HeaderMap, StatusCode};
use serde::de::DeserializeOwned;

use crate::request::{body_json, body_text, header_text};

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

    /// Its body as text, in its declared charset or else UTF-8. Invalid bytes become U+FFFD.
    pub fn text(&self) -> Cow<'_, str> {
        body_text(&self.headers, &self.body, self.is_body_whole)
    }

    /// Its body as JSON, in its declared charset, whatever its media type.
    pub fn json<T: DeserializeOwned>(&self) -> serde_json::Result<T> {
        body_json(&self.headers, &self.body)
    }

    /// False if the body is unfinished, or longer than the journal keeps.
    pub fn is_body_whole(&self) -> bool {
        self.is_body_whole
    }
}
