//! Builds the part of `when` that tests a request's body.

use std::collections::HashSet;

use http::HeaderMap;
use http::header::{CONTENT_LENGTH, TRANSFER_ENCODING};

use super::route::{Field, pair_tests};
use super::{Options, credentials, object, string};
use crate::json::Json;
use crate::{Request, media_type};

/// A longer body is not written into a `when`.
const MAX_BODY_BYTES: usize = 64 << 10;
/// A longer form field is not written into a `when`. It is most often a file.
const MAX_FIELD_BYTES: usize = 4 << 10;

/// The part of a request's body that a stub can test.
#[derive(Debug)]
pub(super) enum RequestBody {
    Empty,
    Json(Json),
    Form(Vec<(String, String)>),
    Text(String),
    /// Nothing can be tested, so such requests are told apart only by their order.
    Opaque,
}

impl RequestBody {
    pub(super) fn new(request: &Request, headers: &HeaderMap, options: &Options) -> Self {
        let text = request.body_text().unwrap_or_default();
        if text.is_empty() {
            let was_sent = headers.contains_key(TRANSFER_ENCODING)
                || headers
                    .get(CONTENT_LENGTH)
                    .is_some_and(|length| length != "0");
            return if was_sent { Self::Opaque } else { Self::Empty };
        }
        let has_boundary = media_type(headers).starts_with("multipart/");
        // curl labels JSON as a form unless it is told otherwise.
        if let Some(Ok(json)) = request.json() {
            return testable(json, options)
                .filter(|json| json.to_string().len() <= MAX_BODY_BYTES)
                .map_or(Self::Opaque, Self::Json);
        }
        if let Some(form) = request.form().filter(|form| form.iter().next().is_some()) {
            // Browsers save a file upload to HAR as empty, or as damaged text.
            let is_upload = |value: &str| has_boundary && (value.is_empty() || is_binary(value));
            return Self::form(form.iter().filter(|(_, value)| !is_upload(value)), options);
        }
        if has_boundary
            || text.contains(char::REPLACEMENT_CHARACTER)
            || text.len() > MAX_BODY_BYTES
            || has_credential(text, options)
        {
            return Self::Opaque;
        }
        Self::Text(text.to_owned())
    }

    fn form<'a>(fields: impl Iterator<Item = (&'a str, &'a str)>, options: &Options) -> Self {
        let is_tested = |(name, value): &(&str, &str)| {
            name.len() + value.len() <= MAX_FIELD_BYTES
                && !is_ignored(name, options)
                && (options.keep_credentials || !credentials::is_parameter(name, value))
        };
        let mut fields: Vec<_> = (fields.filter(is_tested))
            .map(|(name, value)| (name.to_owned(), value.to_owned()))
            .collect();
        fields.sort();
        fields.dedup();
        let size = fields.iter().map(|(name, value)| name.len() + value.len());
        match size.sum() {
            1..=MAX_BODY_BYTES => Self::Form(fields),
            _ => Self::Opaque,
        }
    }

    /// Equal for two bodies that a stub cannot tell apart.
    pub(super) fn key(&self) -> String {
        match self {
            Self::Json(json) => sorted(json).to_string(),
            other => format!("{other:?}"),
        }
    }

    /// Builds a test for each of the distinct bodies that were sent to one route.
    pub(super) fn tests(bodies: &[&Self], expects_none: bool) -> Vec<Option<Field>> {
        match bodies {
            [Self::Empty] if expects_none => return vec![None],
            // A HAR file may have a damaged copy of a binary body, which no request would match.
            [Self::Text(text)] if is_binary(text) => return vec![None],
            _ => {}
        }
        let mut seen = HashSet::new();
        let operations: Option<Vec<_>> = (bodies.iter())
            .map(|body| {
                let test = body.graphql()?;
                (seen.insert(sorted(&test).to_string())).then_some(Some(("graphql", test)))
            })
            .collect();
        operations.unwrap_or_else(|| bodies.iter().map(|body| body.test()).collect())
    }

    fn graphql(&self) -> Option<Json> {
        let Self::Json(json) = self else { return None };
        json.get("query")?.as_str()?;
        let name = json.get("operationName")?.as_str()?;
        let mut test = vec![("operation", string(name))];
        match json.get("variables") {
            Some(Json::Object(members)) if members.is_empty() => {}
            Some(variables @ Json::Object(_)) => test.push(("variables", variables.clone())),
            _ => {}
        }
        (!name.is_empty()).then(|| object(test))
    }

    fn test(&self) -> Option<Field> {
        Some(match self {
            Self::Empty => ("body", object([("absent", Json::Bool(true))])),
            Self::Json(json) => ("json", json.clone()),
            Self::Text(text) => ("body", object([("equals", string(text))])),
            Self::Form(fields) => match <[Field; 1]>::try_from(pair_tests("form", fields)) {
                Ok([test]) => test,
                Err(tests) => ("all", Json::Array(vec![object(tests)])),
            },
            Self::Opaque => return None,
        })
    }
}

/// Removes ignored fields and credentials from `json`. An array with an item missing would not
/// match, so the whole array is removed.
pub(super) fn testable(json: &Json, options: &Options) -> Option<Json> {
    Some(match json {
        Json::String(text) if has_credential(text, options) => return None,
        Json::Array(items) => {
            let items = items.iter().map(|item| testable(item, options));
            Json::Array(items.collect::<Option<_>>()?)
        }
        Json::Object(members) => {
            let kept = members.iter().filter_map(|(name, value)| {
                let is_secret = !options.keep_credentials && credentials::is_field(name);
                if is_secret || is_ignored(name, options) {
                    return None;
                }
                Some((name.as_str(), testable(value, options)?))
            });
            object(kept)
        }
        other => other.clone(),
    })
}

fn is_binary(text: &str) -> bool {
    text.contains(|c: char| {
        c == char::REPLACEMENT_CHARACTER || (c.is_control() && !c.is_ascii_whitespace())
    })
}

fn is_ignored(name: &str, options: &Options) -> bool {
    options.ignore_fields.iter().any(|ignored| ignored == name)
}

fn has_credential(text: &str, options: &Options) -> bool {
    !options.keep_credentials && credentials::found_in(text)
}

fn sorted(json: &Json) -> Json {
    match json {
        Json::Array(items) => Json::Array(items.iter().map(sorted).collect()),
        Json::Object(members) => {
            let mut members: Vec<_> = (members.iter())
                .map(|(name, value)| (name.as_str(), sorted(value)))
                .collect();
            members.sort_by_key(|(name, _)| *name);
            object(members)
        }
        other => other.clone(),
    }
}
