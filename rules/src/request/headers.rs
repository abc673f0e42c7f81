//! A request's headers, made to look the same over HTTP/1 and HTTP/2, and what a preflight reveals
//! about them.

use std::borrow::Cow;

use http::HeaderName;
use http::header::{ACCESS_CONTROL_REQUEST_HEADERS, CONTENT_TYPE, COOKIE, HOST, ORIGIN};

use super::Request;
use crate::utf8_or_latin1;

/// A preflight does not list these, because the browser sets them or the Fetch standard lets any
/// page set them.
const NOT_LISTED_IN_PREFLIGHT: &[&str] = &[
    "accept",
    "accept-encoding",
    "accept-language",
    "cache-control",
    "connection",
    "content-language",
    "content-length",
    "content-type",
    "cookie",
    "dnt",
    "pragma",
    "priority",
    "range",
    "referer",
    "te",
    "user-agent",
];

impl Request<'_> {
    /// The values of a header, one for each time that it was sent.
    pub(crate) fn header(&self, name: &HeaderName) -> Option<impl Iterator<Item = Cow<'_, str>>> {
        let known = !self.is_preflight || name == ORIGIN || name == HOST;
        if !known && self.could_have(name) {
            return None;
        }
        let values = self.headers.get_all(name);
        let sent = || values.iter().map(|value| utf8_or_latin1(value.as_bytes()));

        // HTTP/2 moves the host out of the headers, and may split the cookies.
        let rebuilt = if name == HOST && values.iter().next().is_none() {
            Some(self.url.authority().into())
        } else if known && name == COOKIE && values.iter().nth(1).is_some() {
            Some(sent().collect::<Vec<_>>().join("; ").into())
        } else {
            None
        };
        let as_sent = known && rebuilt.is_none();
        let values = values.into_iter().filter(move |_| as_sent);
        Some(
            values
                .map(|value| utf8_or_latin1(value.as_bytes()))
                .chain(rebuilt),
        )
    }

    /// Every header as it was sent.
    pub(crate) fn headers(&self) -> Option<impl Iterator<Item = (&str, Cow<'_, str>)>> {
        let values = self.headers.iter();
        (!self.is_preflight)
            .then(|| values.map(|(name, value)| (name.as_str(), utf8_or_latin1(value.as_bytes()))))
    }

    pub(super) fn content_type(&self) -> &[u8] {
        let value = self.headers.get(CONTENT_TYPE);
        value.map_or(&[], |value| value.as_bytes())
    }

    pub(super) fn has_media_type(&self, wanted: &str) -> bool {
        let media_type = self.content_type().split(|byte| *byte == b';').next();
        media_type.is_some_and(|found| found.trim_ascii().eq_ignore_ascii_case(wanted.as_bytes()))
    }

    fn could_have(&self, name: &HeaderName) -> bool {
        let name = name.as_str();
        NOT_LISTED_IN_PREFLIGHT.contains(&name)
            || name.starts_with("sec-")
            || (self.headers.get_all(ACCESS_CONTROL_REQUEST_HEADERS).iter())
                .flat_map(|list| list.as_bytes().split(|byte| *byte == b','))
                .any(|listed| listed.trim_ascii().eq_ignore_ascii_case(name.as_bytes()))
    }
}
