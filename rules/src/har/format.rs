//! The structure of a HAR file. Entries stay unparsed until they are used, so only one is in memory
//! as a tree at a time.

use http::{HeaderMap, HeaderName, HeaderValue};
use serde::Deserialize;
use serde_json::value::RawValue;

use crate::json::Json;

/// Deep enough for the fields that are read, and for tools' extensions beside them.
const MAX_DEPTH: usize = 64;

#[derive(Deserialize)]
pub(super) struct Har<'a> {
    #[serde(borrow)]
    pub(super) log: Log<'a>,
}

#[derive(Deserialize)]
pub(super) struct Log<'a> {
    #[serde(borrow, default)]
    pub(super) entries: Vec<&'a RawValue>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Entry<'a> {
    #[serde(borrow, rename = "startedDateTime")]
    started: Option<&'a RawValue>,
    pub(super) request: Option<&'a RawValue>,
    pub(super) response: Option<&'a RawValue>,
    #[serde(rename = "_webSocketMessages")]
    pub(super) messages: Option<&'a RawValue>,
    /// Only mock-asap's own export has this field.
    #[serde(rename = "_outcome")]
    pub(super) outcome: Option<&'a RawValue>,
}

impl Entry<'_> {
    /// The start time as a local time, which sorts as text, and a time zone.
    pub(super) fn start(&self) -> Option<(&str, &str)> {
        let text = self.started?.get().strip_prefix('"')?.strip_suffix('"')?;
        let clock = text.find('T')?;
        let zone = text[clock..].find(['Z', '+', '-']);
        Some(text.split_at(zone.map_or(text.len(), |at| clock + at)))
    }
}

/// A part of an entry. A field that is missing or of the wrong type reads as absent.
#[derive(Clone, Copy)]
pub(super) struct Part<'a>(pub(super) &'a Json);

pub(super) fn parse(raw: Option<&RawValue>) -> Json {
    let json = raw.and_then(|raw| Json::parse(raw.get().as_bytes(), MAX_DEPTH).ok());
    json.unwrap_or(Json::Null)
}

impl<'a> Part<'a> {
    pub(super) fn part(self, name: &str) -> Self {
        Self(self.0.get(name).unwrap_or(&Json::Null))
    }

    /// Returns an empty string if the field is absent.
    pub(super) fn text(self, name: &str) -> &'a str {
        match self.part(name).0 {
            Json::String(text) => text,
            Json::Number(text) => text,
            _ => "",
        }
    }

    pub(super) fn number(self, name: &str) -> Option<i64> {
        self.text(name).parse().ok()
    }

    pub(super) fn is_set(self, name: &str) -> bool {
        *self.part(name).0 == Json::Bool(true)
    }

    pub(super) fn items(self) -> impl Iterator<Item = Self> {
        let items = match self.0 {
            Json::Array(items) => &items[..],
            _ => &[],
        };
        items.iter().map(Self)
    }

    /// Leaves out pseudo-headers, and any other header that HTTP does not allow.
    pub(super) fn headers(self) -> HeaderMap {
        let mut headers = HeaderMap::new();
        // This limit is far below the size at which a `HeaderMap` panics.
        for header in self.part("headers").items().take(1000) {
            let Ok(name) = HeaderName::try_from(header.text("name")) else {
                continue;
            };
            // Tools join repeated headers, especially cookies, with line breaks.
            for value in header.text("value").trim_end().split('\n').take(1000) {
                if let Ok(value) = HeaderValue::from_bytes(value.trim().as_bytes()) {
                    headers.append(&name, value);
                }
            }
        }
        headers
    }
}
