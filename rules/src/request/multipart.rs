//! The fields of a `multipart/form-data` body (RFC 7578).
//!
//! The multipart crates are built on streams, and here the body is already buffered.

use std::borrow::Cow;

use memchr::memmem;

use super::Pairs;
use crate::utf8_or_latin1;

/// Every complete part that has a name. The value of a file is its content.
pub(super) fn fields(content_type: &[u8], body: &[u8]) -> Pairs {
    let mut fields = Pairs::default();
    let content_type = utf8_or_latin1(content_type);
    let Some(boundary) = parameter(&content_type, "boundary") else {
        return fields;
    };
    let delimiter = format!("\r\n--{boundary}");
    let delimiter = delimiter.as_bytes();

    // The first delimiter needs no line break before it.
    let opening = &delimiter[2..];
    let mut start = body.starts_with(opening).then_some(opening.len());
    for at in memmem::find_iter(body, delimiter) {
        let end = at + delimiter.len();
        if !matches!(&body[end..], [b'\r' | b' ' | b'\t', ..] | [b'-', b'-', ..]) {
            continue;
        }
        match start.and_then(|start| body.get(start..at)) {
            Some([b'-', b'-', ..]) => break,
            Some(part) => push_part(&mut fields, part),
            None => {}
        }
        start = Some(end);
    }
    fields
}

fn push_part(fields: &mut Pairs, part: &[u8]) {
    let Some(head_end) = memmem::find(part, b"\r\n\r\n") else {
        return;
    };
    let head = utf8_or_latin1(&part[..head_end]);
    let name = head
        .lines()
        .filter_map(|line| line.split_once(':'))
        .find(|(header, _)| header.eq_ignore_ascii_case("content-disposition"))
        .and_then(|(_, disposition)| parameter(disposition, "name"));
    if let Some(name) = name {
        // This is how browsers write a quote in a name.
        let name = name.replace("%22", "\"");
        fields.push(name.as_bytes(), &part[head_end + 4..]);
    }
}

/// The value of `wanted` in `kind; a=1; b="2; 3"`.
fn parameter<'a>(header: &'a str, wanted: &str) -> Option<Cow<'a, str>> {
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
