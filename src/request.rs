use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use http::{HeaderMap, Method};
use mock_asap_proxy::callback::RequestSnapshot;
use mock_asap_proxy::journal::Content;
use mock_asap_rules::{Charset, Url};
use serde::de::DeserializeOwned;

use crate::{Error, ErrorKind};

/// A request, as passed to closures and read from the journal. It is cheap to clone.
#[derive(Clone)]
pub struct Request {
    pub(crate) snapshot: Arc<RequestSnapshot>,
    /// The snapshot's body, with what else the journal knows of it.
    pub(crate) content: Content,
}

impl Request {
    pub(crate) fn new(snapshot: impl Into<Arc<RequestSnapshot>>) -> Self {
        let snapshot = snapshot.into();
        Self {
            content: Content::whole(snapshot.body.clone()),
            snapshot,
        }
    }

    /// Its method, which can be compared with text: `request.method() == "POST"`.
    pub fn method(&self) -> &Method {
        &self.snapshot.method
    }

    /// The whole URL as sent, without a default port.
    pub fn url(&self) -> &str {
        self.snapshot.url.as_str()
    }

    /// The host, without a port.
    pub fn host(&self) -> &str {
        self.snapshot.url.host()
    }

    /// The path as sent, without the query.
    pub fn path(&self) -> &str {
        self.snapshot.url.path()
    }

    /// The decoded path parameter `{name}` of the stub's path. The journal does not keep
    /// parameters.
    pub fn param(&self, name: &str) -> Option<&str> {
        self.params()
            .find_map(|(key, value)| (key == name).then_some(value))
    }

    /// Every [`param`](Self::param), in order.
    pub fn params(&self) -> impl Iterator<Item = (&str, &str)> {
        self.snapshot
            .params
            .iter()
            .map(|(name, value)| (&**name, &**value))
    }

    /// The first value of this name in the query, decoded.
    pub fn query(&self, name: &str) -> Option<String> {
        self.query_pairs()
            .find_map(|(key, value)| (key == name).then_some(value))
    }

    /// All names and values in the query, decoded and in order.
    pub fn query_pairs(&self) -> impl Iterator<Item = (String, String)> {
        form_urlencoded::parse(self.snapshot.url.query().unwrap_or_default().as_bytes())
            .into_owned()
    }

    /// The first value of this header, if it is UTF-8.
    pub fn header(&self, name: &str) -> Option<&str> {
        header_text(self.headers(), name)
    }

    /// All of its headers.
    pub fn headers(&self) -> &HeaderMap {
        &self.snapshot.headers
    }

    /// Its body, with any `Content-Encoding` decoded.
    pub fn body(&self) -> &[u8] {
        &self.snapshot.body
    }

    /// Its body as text, in its declared charset or else UTF-8. Invalid bytes become U+FFFD.
    pub fn text(&self) -> Cow<'_, str> {
        body_text(self.headers(), self.body(), self.content.is_whole)
    }

    /// Its body as JSON, in its declared charset, whatever its media type.
    pub fn json<T: DeserializeOwned>(&self) -> serde_json::Result<T> {
        body_json(self.headers(), self.body())
    }
}

pub(crate) fn header_text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    str::from_utf8(headers.get(name)?.as_bytes()).ok()
}

pub(crate) fn body_text<'a>(headers: &HeaderMap, body: &'a [u8], is_whole: bool) -> Cow<'a, str> {
    match Charset::of_body(headers, body, is_whole) {
        Some(charset) => charset.decode(body),
        None => String::from_utf8_lossy(body),
    }
}

pub(crate) fn body_json<T: DeserializeOwned>(
    headers: &HeaderMap,
    body: &[u8],
) -> serde_json::Result<T> {
    match Charset::of_body(headers, body, true) {
        Some(charset) => parse_json(charset.decode(body).as_bytes()),
        None => parse_json(body),
    }
}

pub(crate) fn parse_json<T: DeserializeOwned>(body: &[u8]) -> serde_json::Result<T> {
    serde_json::from_slice(body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body))
}

/// From a method and a URL, such as `POST https://api.test/pay`. A URL alone is a GET.
impl TryFrom<&str> for Request {
    type Error = Error;

    fn try_from(text: &str) -> Result<Self, Error> {
        let (method, url) = (text.split_once(' '))
            .filter(|(method, _)| !method.contains(':'))
            .unwrap_or(("GET", text));
        let method = method.to_ascii_uppercase().parse().map_err(|_| {
            ErrorKind::Request.with_message(format_args!("{method:?} is not a method"))
        })?;
        build_request(method, url.trim(), HeaderMap::new(), Vec::new())
    }
}

/// From a request with an absolute URL. Its body must not be compressed.
impl<B: Into<Vec<u8>>> TryFrom<http::Request<B>> for Request {
    type Error = Error;

    fn try_from(request: http::Request<B>) -> Result<Self, Error> {
        let (head, body) = request.into_parts();
        build_request(
            head.method,
            &head.uri.to_string(),
            head.headers,
            body.into(),
        )
    }
}

fn build_request(
    method: Method,
    url: &str,
    headers: HeaderMap,
    body: Vec<u8>,
) -> Result<Request, Error> {
    let url = Url::parse(url).map_err(|error| ErrorKind::Request.with_message(error))?;
    Ok(Request::new(RequestSnapshot {
        method,
        url,
        headers,
        body: body.into(),
        params: Vec::new(),
    }))
}

impl fmt::Debug for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Request")
            .field("method", self.method())
            .field("url", &self.url())
            .field("headers", self.headers())
            .field("body", &self.snapshot.body)
            .finish()
    }
}
