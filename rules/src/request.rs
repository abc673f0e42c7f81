//! A request as the matchers see it.

mod graphql;
mod headers;
mod multipart;
mod pairs;

use std::borrow::Cow;
use std::cell::{Cell, OnceCell};
use std::iter;

use http::{HeaderMap, Method};

pub(crate) use self::graphql::Operation;
pub(crate) use self::pairs::Pairs;
use crate::json::{Json, JsonError};
use crate::state::State;
use crate::url::{self, Url};
use crate::utf8_or_latin1;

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
    body: Option<&'a [u8]>,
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
    form: OnceCell<Pairs>,
    json: OnceCell<Result<Json, JsonError>>,
    operations: OnceCell<Vec<Operation>>,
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
            is_preflight: self.is_preflight,
            body: Some(decoded),
            state: self.state,
            max_json_depth,
            ..Self::new(self.method, self.url, self.headers)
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

    /// Whether a matcher needed JSON that is nested past the limit, and so treated it as invalid.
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

    /// The form's fields. If the content type is not a form's there are none, even if the body has
    /// not been read.
    pub(crate) fn form(&self) -> Option<&Pairs> {
        let form = &self.decoded.form;
        if self.is_preflight {
            None
        } else if self.has_media_type("application/x-www-form-urlencoded") {
            let body = self.body?;
            Some(form.get_or_init(|| Pairs::urlencoded(body)))
        } else if self.has_media_type("multipart/form-data") {
            let body = self.body?;
            Some(form.get_or_init(|| multipart::fields(self.content_type(), body)))
        } else {
            Some(form.get_or_init(Pairs::default))
        }
    }

    pub(crate) fn body_text(&self) -> Option<&str> {
        let body = self.body?;
        Some(self.text.get_or_init(|| utf8_or_latin1(body)))
    }

    /// The body as JSON, whatever its content type says.
    pub(crate) fn json(&self) -> Option<&Result<Json, JsonError>> {
        let body = self.body?;
        Some(self.decoded.json.get_or_init(|| self.parse_json(body)))
    }

    fn parse_json(&self, bytes: &[u8]) -> Result<Json, JsonError> {
        let parsed = Json::parse(bytes, self.max_json_depth);
        if matches!(parsed, Err(JsonError::TooDeep { .. })) {
            self.json_too_deep.set(true);
        }
        parsed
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
