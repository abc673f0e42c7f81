//! From captured exchanges to ordinary stubs, for recording, HAR replay and `convert`.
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

/// Deeper JSON is kept as text, so that a stub around it stays within the default limit.
const MAX_JSON_DEPTH: usize = 100;

/// One request and its response.
#[derive(Clone, Debug)]
pub struct Captured {
    /// The request's method.
    pub method: Method,
    /// Its URL.
    pub url: Url,
    /// Its headers.
    pub request_headers: HeaderMap,
    /// Its body, content coding removed.
    pub request_body: Bytes,
    /// The response's status.
    pub status: StatusCode,
    /// Its headers, as they were sent.
    pub response_headers: HeaderMap,
    /// What followed them.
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

/// What a response held, content coding removed.
#[derive(Clone, Debug)]
pub enum Content {
    /// A whole body.
    Body(Bytes),
    /// A body that is in a file already. It is not searched for credentials.
    Stored {
        /// The file, relative to the rules.
        file: String,
    },
    /// A `text/event-stream`.
    Events {
        /// The stream so far.
        bytes: Bytes,
        /// Whether the server had yet to end it.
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
    /// What it held.
    pub payload: Payload,
}

/// What stubs leave out.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Query parameters that are not tested.
    pub ignore_query: Vec<String>,
    /// Fields of JSON, at any depth, and of forms that are not tested.
    pub ignore_fields: Vec<String>,
    /// Whether credentials are treated like any other value.
    pub keep_credentials: bool,
}

/// A body that a stub serves from a file. Equal names mean equal bytes.
#[derive(Clone, Debug)]
pub struct SideFile {
    /// Where to write it, relative to the rules.
    pub path: String,
    /// What to write.
    pub bytes: Bytes,
}

/// Why an exchange makes no stub.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
pub enum Skipped {
    /// A 304, which is of no use to a client with an empty cache.
    #[error("304 without the body")]
    NotModified,
    /// A 206 to a request with no `Range`.
    #[error("206 for an unknown range")]
    UnknownRange,
    /// A 1xx that opened no WebSocket.
    #[error("no final response")]
    Interim,
    /// The proxy answers these by itself.
    #[error("CORS preflight, which is answered automatically")]
    Preflight,
    /// Such as a `CONNECT`.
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

/// How many values are in `json`. A test that asks for all that another does, and more, has more.
fn specificity(json: &Json) -> usize {
    1 + match json {
        Json::Array(items) => items.iter().map(specificity).sum(),
        Json::Object(members) => members.iter().map(|(_, value)| specificity(value)).sum(),
        _ => 0,
    }
}

/// The object or array that is spelled exactly as `text`.
fn compact_json(text: &str) -> Option<Json> {
    let json = Json::parse(text.as_bytes(), MAX_JSON_DEPTH).ok()?;
    (text.starts_with(['{', '[']) && json.to_string() == text).then_some(json)
}
