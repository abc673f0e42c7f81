//! The headers of one part of a multipart form.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;

use crate::charset::{Charset, known_text};

/// What a part's head says of it, besides its name.
#[derive(Debug)]
pub(super) struct PartHead {
    pub(super) filename: Option<Box<str>>,
    pub(super) content_type: Option<Box<str>>,
}

impl PartHead {
    /// Returns the part's name too. `None` if it has none.
    pub(super) fn parse(head: &str) -> Option<(String, Self)> {
        let header = |wanted: &str| {
            let mut headers = head.lines().filter_map(|line| line.split_once(':'));
            let (_, value) = headers.find(|(name, _)| name.eq_ignore_ascii_case(wanted))?;
            Some(value.trim())
        };
        let disposition = header("content-disposition")?;
        // This is how browsers write a quote.
        let text = |name| Some(parameter(disposition, name)?.replace("%22", "\""));
        let filename = parameter(disposition, "filename*")
            .and_then(|value| extended_value(&value))
            .or_else(|| text("filename"));
        let head = Self {
            filename: filename.map(Box::from),
            content_type: header("content-type").map(Box::from),
        };
        Some((text("name")?, head))
    }
}

/// Decodes `utf-8''K%C3%B6ln` (RFC 8187). RFC 7578 forbids that in a form, but .NET sends it.
fn extended_value(value: &str) -> Option<String> {
    let (label, rest) = value.split_once('\'')?;
    let (_language, encoded) = rest.split_once('\'')?;
    let bytes = Cow::from(percent_decode_str(encoded));
    Some(known_text(&bytes, Charset::named(label), true).into_owned())
}

/// The value of `wanted` in `kind; a=1; b="2; 3"`.
pub(super) fn parameter<'a>(header: &'a str, wanted: &str) -> Option<Cow<'a, str>> {
    // Some clients write `\"` for a quote. Browsers do not escape a backslash, even before the
    // closing quote. So a backslash is an escape only if the quotes then pair up.
    let mut trial = QuoteTracker::new(true);
    header.chars().for_each(|c| trial.advance(c));
    let mut quotes = QuoteTracker::new(!trial.is_open);
    let is_separator = |c| {
        quotes.advance(c);
        c == ';' && !quotes.is_open
    };
    let (_, value) = header
        .split(is_separator)
        .filter_map(|parameter| parameter.split_once('='))
        .find(|(name, _)| name.trim().eq_ignore_ascii_case(wanted))?;
    let value = value.trim();
    let inner = value.strip_prefix('"').and_then(|v| v.strip_suffix('"'));
    Some(inner.map_or(value.into(), |inner| inner.replace("\\\"", "\"").into()))
}

/// Tracks whether a scan of a header value is inside a quoted string.
struct QuoteTracker {
    has_escapes: bool,
    is_open: bool,
    is_escaped: bool,
}

impl QuoteTracker {
    fn new(has_escapes: bool) -> Self {
        Self {
            has_escapes,
            is_open: false,
            is_escaped: false,
        }
    }

    fn advance(&mut self, c: char) {
        self.is_open ^= c == '"' && !self.is_escaped;
        self.is_escaped = self.has_escapes && self.is_open && !self.is_escaped && c == '\\';
    }
}
