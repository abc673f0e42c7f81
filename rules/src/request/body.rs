//! A request's body as text, JSON or a form, as far as it is known.

use std::borrow::Cow;

use http::header::CONTENT_LENGTH;

use super::{Form, Multipart, Pairs, PartialJson, Request};
use crate::budget::Budget;
use crate::charset::{Charset, known_text};
use crate::json::{Json, JsonError};

impl Request<'_> {
    pub(crate) fn is_body_whole(&self) -> bool {
        self.is_body_whole
    }

    /// How much of the body is known.
    pub(crate) fn body_bytes(&self) -> usize {
        self.body.map_or(0, <[u8]>::len)
    }

    /// The work that one test may do on the body.
    pub(crate) fn budget(&self) -> Budget {
        Budget::for_body(self.body_bytes())
    }

    /// The whole body as text.
    pub(crate) fn body_text(&self) -> Option<&str> {
        self.known_text().filter(|_| self.is_body_whole)
    }

    /// The body as text, or as much of its start as is known.
    pub(crate) fn known_text(&self) -> Option<&str> {
        let body = self.body?;
        let read = || known_text(body, self.charset(), self.is_body_whole);
        Some(self.text.get_or_init(read))
    }

    /// The same as if no charset were declared. `None` if none is.
    pub(crate) fn text_without_charset(&self) -> Option<Cow<'_, str>> {
        self.charset()?;
        Some(known_text(self.body?, None, self.is_body_whole))
    }

    /// The whole body as JSON, whatever its content type says.
    pub(crate) fn json(&self) -> Option<&Result<Json, JsonError>> {
        let json = &self.decoded.json;
        if let Some(parsed) = json.get() {
            return Some(parsed);
        }
        if self.is_grpc_stream() {
            return Some(json.get_or_init(|| Err(JsonError::NotJson("it is gRPC".into()))));
        }
        let bytes = self.whole_json_bytes()?;
        Some(json.get_or_init(|| self.parse_json(bytes)))
    }

    /// What is known of a body that [`Self::json`] lacks, or finds too deep.
    pub(crate) fn partial_json(&self) -> &PartialJson {
        let depth = self.max_json_depth;
        self.decoded.partial_json.get_or_init(|| {
            if let Some(whole) = self.whole_json_bytes() {
                return PartialJson::too_deep(whole, depth);
            }
            let start = self.body.unwrap_or_default();
            match self.charset() {
                None if str::from_utf8(start).is_err_and(|error| error.error_len().is_some()) => {
                    PartialJson::Impossible
                }
                None => PartialJson::start(start, None, depth),
                // The syntax is ASCII, unless a byte-order mark overrules the charset.
                Some(charset) if charset.is_single_byte() && start.first() < Some(&0x80) => {
                    PartialJson::start(start, Some(charset), depth)
                }
                Some(_) => {
                    let text = self.known_text().unwrap_or_default();
                    PartialJson::start(text.as_bytes(), None, depth)
                }
            }
        })
    }

    /// The value at the body's start, if it has ended and none of it is too deep. If the body is
    /// JSON at all, it is this.
    pub(crate) fn ended_json(&self) -> Option<&Json> {
        self.partial_json().exact(self.max_json_depth)
    }

    /// Parses JSON in a field. `Err` has what is known if it is cut short or too deep.
    pub(crate) fn json_in(&self, text: &str, is_whole: bool) -> Result<Json, PartialJson> {
        let (bytes, depth) = (text.as_bytes(), self.max_json_depth);
        if !is_whole {
            return Err(PartialJson::start(bytes, None, depth));
        }
        self.parse_json(bytes).map_err(|error| match error {
            JsonError::TooDeep { .. } => PartialJson::too_deep(bytes, depth),
            JsonError::NotJson(_) => PartialJson::Impossible,
        })
    }

    /// The names and values of a whole form.
    pub(crate) fn form(&self) -> Option<&Pairs> {
        let form = self.known_form()?;
        (self.is_body_whole || !self.is_form()).then(|| form.pairs())
    }

    /// The form's fields so far. If the content type is not a form's there are none, even if the
    /// body has not been read.
    pub(crate) fn known_form(&self) -> Option<&Form> {
        let is_known = !self.is_preflight && (self.body.is_some() || !self.is_form());
        is_known.then(|| self.decoded.form.get_or_init(|| self.read_form(true)))
    }

    /// The same as if no charset were declared. `None` if none is.
    pub(crate) fn form_without_charsets(&self) -> Option<&Form> {
        let form = &self.decoded.form_without_charsets;
        (self.known_form()?.has_charset()).then(|| form.get_or_init(|| self.read_form(false)))
    }

    /// See [`Self::at_size_limit`].
    pub(crate) fn is_at_size_limit(&self) -> bool {
        self.is_at_size_limit
    }

    fn is_form(&self) -> bool {
        self.has_media_type("application/x-www-form-urlencoded")
            || self.has_media_type("multipart/form-data")
    }

    fn read_form(&self, uses_charsets: bool) -> Form {
        let body = self.body.unwrap_or_default();
        let declared = || Charset::of(self.headers);
        if self.has_media_type("application/x-www-form-urlencoded") {
            return Form::urlencoded(body, self.is_body_whole, declared(), uses_charsets);
        }
        if let Some(parts) = self.parts {
            return Form::multipart(parts, declared(), uses_charsets);
        }
        let Some(mut parts) = Multipart::new(self.headers, usize::MAX) else {
            return Form::empty();
        };
        parts.push(body);
        if self.is_body_whole {
            parts.finish();
        }
        Form::multipart(&parts, declared(), uses_charsets)
    }

    fn charset(&self) -> Option<Charset> {
        Charset::of_whole_text(self.headers)
    }

    fn whole_json_bytes(&self) -> Option<&[u8]> {
        let body = self.body.filter(|_| self.is_body_whole)?;
        match self.charset() {
            Some(_) => self.body_text().map(str::as_bytes),
            None => Some(body),
        }
    }

    /// Its client may send nothing until the server has spoken, so its first byte cannot be awaited.
    pub(super) fn is_grpc_stream(&self) -> bool {
        let rest = self.content_type().strip_prefix(b"application/grpc");
        matches!(rest, Some([] | [b'+' | b';', ..])) && !self.headers.contains_key(CONTENT_LENGTH)
    }

    fn parse_json(&self, bytes: &[u8]) -> Result<Json, JsonError> {
        let parsed = Json::parse(bytes, self.max_json_depth);
        if matches!(parsed, Err(JsonError::TooDeep { .. })) {
            self.json_too_deep.set(true);
        }
        parsed
    }
}
