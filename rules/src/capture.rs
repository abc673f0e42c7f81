//! Turns captured exchanges into ordinary stubs, for recording, HAR replay and `convert`.
//!
//! ```
//! use http::{HeaderMap, Method, StatusCode};
//! use mock_asap_rules::Url;
//! use mock_asap_rules::capture::{StubSetBuilder, Captured, Content, Options};
//!
//! let mut builder = StubSetBuilder::new(Options::default(), "shop.test");
//! builder.add(Captured {
//!     method: Method::GET,
//!     url: Url::parse("https://shop.test/cart?page=2&api_key=hunter2")?,
//!     request_headers: HeaderMap::new(),
//!     request_body: "".into(),
//!     status: StatusCode::OK,
//!     response_headers: HeaderMap::new(),
//!     content: Content::Body("empty".into()),
//! })?;
//! assert!(builder.yaml().contains("text: empty"));
//! assert!(!builder.yaml().contains("hunter2"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod builder;
mod credentials;
mod file_names;
mod headers;
mod request_body;
mod response;
mod response_body;
mod route;
mod sse;
#[cfg(test)]
mod tests;
mod websocket;
mod yaml;

use bytes::Bytes;
use http::header::TRANSFER_ENCODING;
use http::{HeaderMap, HeaderValue, Method, StatusCode};

pub use self::builder::StubSetBuilder;
pub use self::file_names::file_stem;
pub use self::yaml::to_yaml;
use crate::json::Json;
use crate::{Payload, Url};

/// JSON that is nested deeper is kept as text, so that the stub around it stays within the default
/// depth limit.
const MAX_JSON_DEPTH: usize = 100;

/// One request and its response.
#[derive(Clone, Debug)]
pub struct Captured {
    /// The request's method.
    pub method: Method,
    /// The request's URL.
    pub url: Url,
    /// The request's headers.
    pub request_headers: HeaderMap,
    /// The request's body, with any content coding removed.
    pub request_body: Bytes,
    /// The response's status.
    pub status: StatusCode,
    /// The response's headers, as they were sent.
    pub response_headers: HeaderMap,
    /// The response's body, events or WebSocket messages.
    pub content: Content,
}

impl Captured {
    /// Records that the request may have had a body, but that its content is not known.
    ///
    /// The stub for this exchange then matches a request with any body, or with none.
    pub fn mark_request_body_unknown(&mut self) {
        // A body that the headers declare, but that is missing, gets no test.
        self.request_body = Bytes::new();
        (self.request_headers).insert(TRANSFER_ENCODING, HeaderValue::from_static("chunked"));
    }
}

/// What follows a response's headers, with any content coding removed.
#[derive(Clone, Debug)]
pub enum Content {
    /// A whole body.
    Body(Bytes),
    /// A body that is already saved in a file. It is not searched for credentials.
    Stored {
        /// The file's path, relative to the rule file.
        file: String,
    },
    /// A `text/event-stream`.
    Events {
        /// The stream so far.
        bytes: Bytes,
        /// Whether the stream was still open when it was captured.
        is_open: bool,
    },
    /// The messages of a WebSocket, in order.
    Socket(Vec<SocketMessage>),
}

/// One message on a WebSocket.
#[derive(Clone, Debug)]
pub struct SocketMessage {
    /// Whether the client sent it.
    pub from_client: bool,
    /// The message's content.
    pub payload: Payload,
}

/// What the generated stubs leave out.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Query parameters that are not tested.
    pub ignore_query: Vec<String>,
    /// Form fields, and JSON fields at any depth, that are not tested.
    pub ignore_fields: Vec<String>,
    /// Whether credentials are treated like any other value.
    pub keep_credentials: bool,
}

/// A body that a stub serves from a file. Two side files with the same path have the same bytes.
#[derive(Clone, Debug)]
pub struct SideFile {
    /// Where to write it, relative to the rule file.
    pub path: String,
    /// What to write.
    pub bytes: Bytes,
}

/// Why no stub is made for an exchange.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
pub enum Skipped {
    /// A 304, which is of no use to a client with an empty cache.
    #[error("304 without the body")]
    NotModified,
    /// A 206 to a request with no `Range`.
    #[error("206 for an unknown range")]
    UnknownRange,
    /// A 1xx response that did not open a WebSocket.
    #[error("no final response")]
    Interim,
    /// A CORS preflight. The proxy responds to these automatically.
    #[error("CORS preflight, which is answered automatically")]
    Preflight,
    /// A request that a `when` cannot describe, such as a `CONNECT`.
    #[error("a request that no stub can match")]
    Unmatchable,
}

fn object<'a>(members: impl IntoIterator<Item = (&'a str, Json)>) -> Json {
    let owned = |(name, value): (&str, Json)| (name.to_owned(), value);
    Json::Object(members.into_iter().map(owned).collect())
}

fn string(text: impl Into<String>) -> Json {
    Json::String(text.into())
}

fn number(value: u16) -> Json {
    Json::Number(value.to_string().into())
}

/// A list, or its item if it has just one.
fn one_or_list(items: Vec<Json>) -> Json {
    <[Json; 1]>::try_from(items).map_or_else(Json::Array, |[item]| item)
}

/// Counts the values in `json`. Of two tests where one includes the other, the stricter one has the
/// higher count.
fn specificity(json: &Json) -> usize {
    1 + match json {
        Json::Array(items) => items.iter().map(specificity).sum(),
        Json::Object(members) => members.iter().map(|(_, value)| specificity(value)).sum(),
        _ => 0,
    }
}

/// Parses an object or array, but only if serializing it again gives exactly `text`.
fn compact_json(text: &str) -> Option<Json> {
    let json = Json::parse(text.as_bytes(), MAX_JSON_DEPTH).ok()?;
    (text.starts_with(['{', '[']) && json.to_string() == text).then_some(json)
}
