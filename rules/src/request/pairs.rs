//! Names and values from a query string, a form or cookies.

use std::borrow::Cow;

use http::HeaderValue;
use percent_encoding::percent_decode;

use crate::utf8_or_latin1;

/// Decoded names and values, in the order sent. They share one buffer, to save allocations.
#[derive(Debug, Default)]
pub(crate) struct Pairs {
    text: String,
    /// Where each name and its value end.
    ends: Vec<(usize, usize)>,
}

impl Pairs {
    /// Parses `a=1&b=2`. A `+` is a space, and a name without `=` has an empty value.
    pub(super) fn urlencoded(encoded: &[u8]) -> Self {
        let mut pairs = Self::default();
        for (name, value) in split_urlencoded(encoded) {
            pairs.push(&form_decode(name), &form_decode(value));
        }
        pairs
    }

    /// Parses `Cookie` headers, of which HTTP/2 may send several.
    ///
    /// No standard says how a value is encoded, so one that has quotes around it or
    /// percent-escapes is listed both decoded and as sent.
    pub(super) fn cookies<'a>(headers: impl IntoIterator<Item = &'a HeaderValue>) -> Self {
        let mut pairs = Self::default();
        let cookies = headers
            .into_iter()
            .flat_map(|header| header.as_bytes().split(|byte| *byte == b';'))
            .filter(|cookie| !cookie.trim_ascii().is_empty());
        for cookie in cookies {
            let (name, value) = split_pair(cookie);
            let (name, sent) = (name.trim_ascii(), value.trim_ascii());
            let decoded = Cow::from(percent_decode(match sent {
                [b'"', inner @ .., b'"'] => inner,
                _ => sent,
            }));
            pairs.push(name, &decoded);
            if *decoded != *sent {
                pairs.push(name, sent);
            }
        }
        pairs
    }

    fn push(&mut self, name: &[u8], value: &[u8]) {
        self.push_text(&utf8_or_latin1(name), &utf8_or_latin1(value));
    }

    pub(super) fn push_text(&mut self, name: &str, value: &str) {
        self.text.push_str(name);
        let name_end = self.text.len();
        self.text.push_str(value);
        self.ends.push((name_end, self.text.len()));
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.ends.iter().scan(0, |start, &(name_end, end)| {
            let pair = (&self.text[*start..name_end], &self.text[name_end..end]);
            *start = end;
            Some(pair)
        })
    }

    pub(crate) fn values(&self, name: &str) -> impl Iterator<Item = &str> {
        self.iter()
            .filter_map(move |(key, value)| (key == name).then_some(value))
    }
}

/// The names and values of `a=1&b=2`, still encoded.
pub(super) fn split_urlencoded(encoded: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    let pairs = encoded.split(|byte| *byte == b'&');
    pairs.filter(|pair| !pair.is_empty()).map(split_pair)
}

fn split_pair(pair: &[u8]) -> (&[u8], &[u8]) {
    match memchr::memchr(b'=', pair) {
        Some(at) => (&pair[..at], &pair[at + 1..]),
        None => (pair, &[]),
    }
}

pub(super) fn form_decode(encoded: &[u8]) -> Cow<'_, [u8]> {
    if !encoded.contains(&b'+') {
        return percent_decode(encoded).into();
    }
    let space = |byte: &u8| if *byte == b'+' { b' ' } else { *byte };
    let spaced: Vec<u8> = encoded.iter().map(space).collect();
    percent_decode(&spaced).collect()
}
