//! A request as the matchers see it.

mod body;
mod form;
mod graphql;
mod headers;
mod multipart;
mod pairs;
mod part_head;
mod partial_json;
mod xml;

use std::borrow::Cow;
use std::cell::{Cell, OnceCell};
use std::iter;

use http::{HeaderMap, Method};

pub(crate) use self::form::{Field, Form};
pub(crate) use self::graphql::{Operation, Operations};
pub use self::multipart::Multipart;
pub(crate) use self::pairs::Pairs;
pub(crate) use self::partial_json::PartialJson;
pub(crate) use self::xml::XmlBody;
use crate::json::{Json, JsonError};
use crate::state::State;
use crate::url::{self, Url};

/// The depth limit for JSON in the query string. [`Request::with_body`] replaces it with the
/// configured limit.
const DEFAULT_MAX_JSON_DEPTH: usize = 128;

/// A borrowed view of a request that is cheap to create. Each part is decoded once, when it is
/// first tested.
///
/// Inside the crate, an accessor returns `None` for what is not known.
#[derive(Debug)]
pub struct Request<'a> {
    method: &'a Method,
    url: &'a Url,
    headers: &'a HeaderMap,
    /// Whether the headers are those of a CORS preflight, and not of the request itself.
    is_preflight: bool,
    /// The body or its start, unless none of it has been read.
    body: Option<&'a [u8]>,
    is_body_whole: bool,
    parts: Option<&'a Multipart>,
    is_at_size_limit: bool,
    state: Option<&'a State>,
    max_json_depth: usize,
    json_too_deep: Cell<bool>,
    text: OnceCell<Cow<'a, str>>,
    decoded: Decoded,
}

#[derive(Debug, Default)]
struct Decoded {
    normalized_url: OnceCell<Option<Url>>,
    query: OnceCell<Pairs>,
    cookies: OnceCell<Pairs>,
    form: OnceCell<Form>,
    form_without_charsets: OnceCell<Form>,
    json: OnceCell<Result<Json, JsonError>>,
    partial_json: OnceCell<PartialJson>,
    operations: OnceCell<Option<Operations>>,
    xml: OnceCell<XmlBody>,
}

impl<'a> Request<'a> {
    /// A request whose body has not been read.
    pub fn new(method: &'a Method, url: &'a Url, headers: &'a HeaderMap) -> Self {
        Self {
            method,
            url,
            headers,
            is_preflight: false,
            body: None,
            is_body_whole: false,
            parts: None,
            is_at_size_limit: false,
            state: None,
            max_json_depth: DEFAULT_MAX_JSON_DEPTH,
            json_too_deep: Cell::new(false),
            text: OnceCell::new(),
            decoded: Decoded::default(),
        }
    }

    /// The request that a CORS preflight asks permission for. `method` is the preflight's
    /// `Access-Control-Request-Method`.
    ///
    /// Its body and cookies are unknown. So is every header that it could have, except `Origin` and
    /// `Host`.
    pub fn from_preflight(
        method: &'a Method,
        url: &'a Url,
        preflight_headers: &'a HeaderMap,
    ) -> Self {
        Self {
            is_preflight: true,
            ..Self::new(method, url, preflight_headers)
        }
    }

    /// The same request with its whole body, content coding removed.
    #[must_use]
    pub fn with_body(self, decoded: &'a [u8], max_json_depth: usize) -> Self {
        Self {
            is_body_whole: true,
            ..self.with_body_start(decoded, max_json_depth)
        }
    }

    /// The same request with only the start of its body, content coding removed. A test is then
    /// decided only if the rest could not change its verdict.
    #[must_use]
    pub fn with_body_start(self, decoded: &'a [u8], max_json_depth: usize) -> Self {
        Self {
            is_preflight: self.is_preflight,
            body: Some(decoded),
            state: self.state,
            max_json_depth,
            ..Self::new(self.method, self.url, self.headers)
        }
    }

    /// Adds what is known of a multipart body beyond its start.
    #[must_use]
    pub fn with_parts(self, parts: Option<&'a Multipart>) -> Self {
        Self { parts, ..self }
    }

    /// A last resort for a form that is too large to read on. It assumes that the rest repeats no
    /// name that the start has, and has no GraphQL `operations` after a file.
    #[must_use]
    pub fn at_size_limit(self) -> Self {
        Self {
            is_at_size_limit: true,
            ..self
        }
    }

    /// The same request, in a scope with this state. What has been decoded is kept.
    pub fn in_state<'b>(self, state: &'b State) -> Request<'b>
    where
        'a: 'b,
    {
        // `OnceCell` is invariant in its lifetime, so the text moves to a new cell.
        let text: Option<Cow<'b, str>> = self.text.into_inner();
        Request {
            method: self.method,
            url: self.url,
            headers: self.headers,
            is_preflight: self.is_preflight,
            body: self.body,
            is_body_whole: self.is_body_whole,
            parts: self.parts,
            is_at_size_limit: self.is_at_size_limit,
            state: Some(state),
            max_json_depth: self.max_json_depth,
            json_too_deep: self.json_too_deep,
            text: text.map(OnceCell::from).unwrap_or_default(),
            decoded: self.decoded,
        }
    }

    pub(crate) fn state(&self) -> Option<&'a State> {
        self.state
    }

    /// Whether a matcher needed JSON that is nested past the limit.
    pub fn json_too_deep(&self) -> bool {
        self.json_too_deep.get()
    }

    /// The method.
    pub fn method(&self) -> &'a Method {
        self.method
    }

    /// The URL.
    pub fn url(&self) -> &'a Url {
        self.url
    }

    /// The host, without a final dot.
    pub(crate) fn host(&self) -> &'a str {
        url::without_final_dot(self.url.host())
    }

    /// The normalized URL, then the URL as it was sent if that differs.
    pub(crate) fn url_variants(&self) -> impl Iterator<Item = &Url> {
        let sent = self.url;
        let normal = self.decoded.normalized_url.get_or_init(|| {
            let Cow::Owned(target) = url::normalize(sent.target()) else {
                return None;
            };
            (target != sent.target())
                .then(|| Url::new(sent.scheme(), sent.host(), sent.port(), &target))
        });
        normal.iter().chain(iter::once(sent))
    }

    pub(crate) fn query(&self) -> &Pairs {
        let query = self.url.query().unwrap_or_default();
        (self.decoded.query).get_or_init(|| Pairs::urlencoded(query.as_bytes()))
    }

    pub(crate) fn cookies(&self) -> Option<&Pairs> {
        let values = self.headers.get_all(http::header::COOKIE);
        (!self.is_preflight).then(|| self.decoded.cookies.get_or_init(|| Pairs::cookies(values)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_was_decoded_is_kept_in_a_state() {
        let (url, headers) = (Url::parse("http://a.test/").unwrap(), HeaderMap::new());
        let request = Request::new(&Method::POST, &url, &headers).with_body(b"[[1]]", 1);
        let _ = (request.json(), request.body_text());

        let state = State::default();
        let request = request.in_state(&state);
        assert!(request.decoded.json.get().is_some() && request.text.get().is_some());
        assert!(request.json_too_deep());
    }
}
